//! The keys and their values.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
};

use bytes::Bytes;

use crate::resp;

#[derive(Default)]
pub struct Store(Mutex<HashMap<Bytes, Bytes>>);

impl Store {
    fn values(&self) -> MutexGuard<'_, HashMap<Bytes, Bytes>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, key: &[u8]) -> Option<Bytes> {
        self.values().get(key).cloned()
    }

    pub fn set(&self, key: Bytes, value: Bytes) {
        self.values().insert(key, value);
    }

    /// Gives the number of keys that were there.
    pub fn delete(&self, keys: &[Bytes]) -> i64 {
        let mut values = self.values();
        keys.iter().filter_map(|key| values.remove(key)).count() as i64
    }

    pub fn increment(&self, key: Bytes) -> Result<i64, &'static str> {
        let mut values = self.values();
        let value = values.entry(key).or_insert(Bytes::from_static(b"0"));
        let old = resp::integer(value).ok_or("ERR value is not an integer or out of range")?;
        let new = old.checked_add(1).ok_or("ERR increment or decrement would overflow")?;
        *value = Bytes::copy_from_slice(itoa::Buffer::new().format(new).as_bytes());
        Ok(new)
    }
}
