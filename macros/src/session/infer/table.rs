//! A side table of the tree.

use std::marker::PhantomData;

use crate::session::lower::{ExprId, PatId, VariableId};

pub trait Id: Copy {
    fn index(self) -> usize;
    fn at(index: usize) -> Self;
}

macro_rules! ids {
    ($($id:ident)*) => {$(
        impl Id for $id {
            fn index(self) -> usize {
                self.0
            }

            fn at(index: usize) -> Self {
                Self(index)
            }
        }
    )*};
}
ids!(ExprId PatId VariableId);

/// A value for some of the ids of one kind.
pub struct Table<K, V>(Vec<Option<V>>, PhantomData<K>);

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<K: Id, V> Table<K, V> {
    pub fn get(&self, id: K) -> Option<&V> {
        self.0.get(id.index())?.as_ref()
    }

    pub fn has(&self, id: K) -> bool {
        self.get(id).is_some()
    }

    pub fn entry(&mut self, id: K) -> &mut Option<V> {
        if self.0.len() <= id.index() {
            self.0.resize_with(id.index() + 1, || None);
        }
        &mut self.0[id.index()]
    }

    pub fn set(&mut self, id: K, value: V) {
        *self.entry(id) = Some(value);
    }

    /// The entries, in the order of their ids.
    pub fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        self.0.iter().enumerate().filter_map(|(index, value)| Some((K::at(index), value.as_ref()?)))
    }
}
