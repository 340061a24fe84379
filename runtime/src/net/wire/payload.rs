//! What a payload must be.

use std::any::Any;

use serde::{Serialize, de::DeserializeOwned};

use super::{Reader, Writer};
use crate::Error;

/// One trait for both ways, so that a type which is neither draws one error.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a payload under `#[wire]`",
    label = "must implement `Serialize` and `Deserialize`, and borrow nothing",
    note = "add `#[derive(serde::Serialize, serde::Deserialize)]` to your type, or turn on the feature `serde` of the crate that has it"
)]
pub trait Payload: Sized {
    /// Adds it to a frame.
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error>;
    /// Takes it from a frame.
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error>;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned + Any> Payload for T {
    #[inline]
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.write(self)
    }

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        reader.read()
    }
}
