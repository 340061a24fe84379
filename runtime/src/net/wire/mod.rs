//! Overtake's own format. It is stable: see `docs/reference/formats.md`.
//!
//! `frames` calls `writer` and `reader` for each payload. The reader checks its shape with `scan`,
//! then decodes it through `metered`, which spends a `budget` and fails with a `problem`.

mod budget;
mod foreign;
mod frames;
mod metered;
mod payload;
mod problem;
mod reader;
mod scan;
mod writer;

#[cfg(feature = "connection")]
pub(crate) use self::foreign::protocol_of;
pub(crate) use self::frames::Frames;
pub use self::{
    frames::{Framed, Streams, Wired},
    payload::Payload,
    reader::Reader,
    writer::Writer,
};
