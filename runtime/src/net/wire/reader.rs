//! Bytes to payloads.

use std::{any::Any, fmt::Display};

use serde::de::DeserializeOwned;

use super::{
    budget::{Budget, Excess},
    metered,
    problem::Problem,
    scan::{bin_content, value_length},
};
use crate::{Error, ErrorKind};

/// The payloads of one frame, which share one budget.
pub struct Reader<'a> {
    label: &'a str,
    rest: &'a [u8],
    budget: Budget,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn new(label: &'a str, payloads: &'a [u8], budget: Budget) -> Self {
        Self { label, rest: payloads, budget }
    }

    #[inline]
    pub(super) fn is_finished(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn read<T: DeserializeOwned + Any>(&mut self) -> Result<T, Error> {
        let length = value_length(self.rest).map_err(|problem| self.damaged(&problem))?;
        let (value, rest) = self.rest.split_at(length);
        self.rest = rest;
        let decoded = self.decode(value);
        if let Some(excess) = self.budget.excess() {
            return Err(self.too_large(excess));
        }
        decoded.map_err(|problem| self.damaged(&format_args!("does not fit its type: {problem}")))
    }

    fn decode<T: DeserializeOwned + Any>(&self, value: &[u8]) -> Result<T, Problem> {
        // serde would fill a `Vec<u8>` one byte at a time.
        let mut copied = None::<T>;
        if let Some(slot) = (&mut copied as &mut dyn Any).downcast_mut::<Option<Vec<u8>>>()
            && let Some(bytes) = bin_content(value)
        {
            self.budget.charge(bytes.len())?;
            *slot = Some(bytes.to_vec());
        }
        if let Some(bytes) = copied {
            return Ok(bytes);
        }
        let mut source = rmp_serde::Deserializer::from_read_ref(value).with_human_readable();
        metered::deserialize(&mut source, &self.budget)
    }

    #[cold]
    fn damaged(&self, problem: &dyn Display) -> Error {
        Error::malformed(format_args!("a payload of `{}` {problem}", self.label))
    }

    #[cold]
    fn too_large(&self, excess: Excess) -> Error {
        let (bytes, of, setting) = match excess {
            Excess::Memory(bytes) => (bytes, "memory", "max_decoded"),
            Excess::Stack(bytes) => (bytes, "stack", "max_stack"),
        };
        let label = self.label;
        let message = format!(
            "decoding `{label}` needs over {bytes} bytes of {of}, which is `Limits::{setting}`"
        );
        Error::new(ErrorKind::TooLarge, message)
    }
}
