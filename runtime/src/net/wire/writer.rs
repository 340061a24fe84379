//! Payloads to bytes.

use std::any::Any;

use serde::{Serialize, Serializer};
use tokio_util::bytes::{BufMut, BytesMut};

use super::scan::{MAX_NESTING, value_length};
use crate::Error;

pub struct Writer<'a>(pub(super) &'a mut BytesMut);

impl Writer<'_> {
    pub fn write(&mut self, payload: &(impl Serialize + Any)) -> Result<(), Error> {
        let start = self.0.len();
        // What serde buffers, as for tagged enums, it reads back as human-readable and with no
        // bytes for a sequence. So only a whole payload, whose type is certain, is written as bytes.
        let mut serializer = rmp_serde::Serializer::new((&mut *self.0).writer())
            .with_struct_map()
            .with_human_readable();
        match (payload as &dyn Any).downcast_ref::<Vec<u8>>() {
            Some(bytes) => serializer.serialize_bytes(bytes),
            None => payload.serialize(&mut serializer),
        }
        .map_err(|error| Error::malformed(format!("a payload cannot be encoded: {error}")))?;
        // The sender can do something about a payload that the peer would refuse.
        if self.0.len() - start > MAX_NESTING {
            value_length(&self.0[start..])
                .map_err(|problem| Error::malformed(format!("a payload {problem}")))?;
        }
        Ok(())
    }
}
