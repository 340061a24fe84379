//! Overtake's own format. It is a promise: see "The frame format" in `docs/transports.md`.

use std::any::Any;

use serde::{Serialize, Serializer, de::DeserializeOwned};
use tokio_util::{
    bytes::BufMut,
    codec::{Decoder, LengthDelimitedCodec},
};

use super::{BytesMut, Format};
use crate::{Error, Role, role::Message};

const HEADER: usize = size_of::<u32>();
/// Decoding recurses on nesting, so a peer could otherwise overflow the stack.
const MAX_NESTING: usize = 128;

/// A role of a `#[wire]` protocol.
#[diagnostic::on_unimplemented(
    message = "the protocol of `{Self}` has no wire format",
    note = "add `#[wire]` above the `mod` in its `protocol!`, or use `over_format`"
)]
pub trait Wired: Role {
    fn write(message: &Self::Sends, payloads: &mut Writer) -> Result<(), Error>;
    /// `None` if there is no such label.
    fn read(label: &str, payloads: &mut Reader) -> Result<Option<Self::Receives>, Error>;
}

pub struct Writer<'a>(&'a mut BytesMut);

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

pub struct Reader<'a> {
    label: &'a str,
    rest: &'a [u8],
}

impl Reader<'_> {
    pub fn read<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        let damaged = |problem: &dyn std::fmt::Display| {
            Error::malformed(format!("a payload of `{}` {problem}", self.label))
        };
        let (value, rest) =
            self.rest.split_at(value_length(self.rest).map_err(|problem| damaged(&problem))?);
        self.rest = rest;
        T::deserialize(&mut rmp_serde::Deserializer::from_read_ref(value).with_human_readable())
            .map_err(|error| damaged(&format_args!("does not fit its type: {error}")))
    }
}

/// The length of the MessagePack value that `bytes` begins with, if it is whole and not too deep.
fn value_length(bytes: &[u8]) -> Result<usize, &'static str> {
    const CUT: &str = "is missing or cut short";
    // How many values each open array or map still lacks, and the innermost's count.
    let (mut open, mut lacking, mut at) = (Vec::new(), 1_u64, 0_usize);
    loop {
        let marker = *bytes.get(at).ok_or(CUT)?;
        at += 1;
        let mut size = |width: usize| {
            let digits = bytes.get(at..at + width).ok_or(CUT)?;
            at += width;
            Ok(digits.iter().fold(0, |size, &digit| size << 8 | u64::from(digit)))
        };
        let (data, items) = match marker {
            0x00..=0x7f | 0xc0..=0xc3 | 0xe0..=0xff => (0, 0),
            0x80..=0x8f => (0, 2 * u64::from(marker - 0x80)),
            0x90..=0x9f => (0, u64::from(marker - 0x90)),
            0xa0..=0xbf => (u64::from(marker - 0xa0), 0),
            0xc4..=0xc6 => (size(1 << (marker - 0xc4))?, 0),
            0xc7..=0xc9 => (size(1 << (marker - 0xc7))? + 1, 0),
            0xca..=0xd3 => (1 << (marker & 3), 0),
            0xd4..=0xd8 => ((1 << (marker - 0xd4)) + 1, 0),
            0xd9..=0xdb => (size(1 << (marker - 0xd9))?, 0),
            0xdc..=0xdd => (0, size(2 << (marker - 0xdc))?),
            0xde..=0xdf => (0, 2 * size(2 << (marker - 0xde))?),
        };
        at = usize::try_from(at as u64 + data).ok().filter(|&end| end <= bytes.len()).ok_or(CUT)?;
        lacking -= 1;
        if items > 0 {
            open.push(std::mem::replace(&mut lacking, items));
        }
        if open.len() > MAX_NESTING {
            return Err("nests more than 128 deep");
        }
        while lacking == 0 {
            let Some(outer) = open.pop() else { return Ok(at) };
            lacking = outer;
        }
    }
}

pub(crate) struct Frames {
    codec: LengthDelimitedCodec,
    limit: usize,
}

impl Frames {
    pub fn new(limit: usize) -> Self {
        Self {
            codec: LengthDelimitedCodec::builder().max_frame_length(u32::MAX as usize).new_codec(),
            limit,
        }
    }
}

impl<R: Wired> Format<R> for Frames {
    fn encode(&mut self, message: R::Sends, output: &mut BytesMut) -> Result<(), Error> {
        let (start, label) = (output.len(), message.label());
        output.put_u32(0);
        // `#[wire]` has checked that the label fits.
        output.put_u8(label.len() as u8);
        output.put_slice(label.as_bytes());
        R::write(&message, &mut Writer(output))?;
        let length = output.len() - start - HEADER;
        let length =
            u32::try_from(length).map_err(|_| Error::too_large(length, u32::MAX as usize))?;
        output[start..start + HEADER].copy_from_slice(&length.to_be_bytes());
        Ok(())
    }

    fn decode(
        &mut self,
        input: &mut BytesMut,
        expected: &[&str],
    ) -> Result<Option<R::Receives>, Error> {
        // The codec would reserve what the header claims, so it sees only whole frames.
        let Some(&header) = input.first_chunk() else { return Ok(None) };
        let size = (u32::from_be_bytes(header) as usize).saturating_add(HEADER);
        if size > self.limit {
            return Err(Error::too_large(size, self.limit));
        }
        let frame = if input.len() < size { None } else { self.codec.decode(input)? };
        let Some(frame) = frame else { return Ok(None) };

        let parts =
            frame.split_first().and_then(|(&length, rest)| rest.split_at_checked(length.into()));
        let parts = parts.and_then(|(label, rest)| {
            Some((str::from_utf8(label).ok().filter(|label| !label.is_empty())?, rest))
        });
        let (label, rest) = parts.ok_or_else(|| Error::malformed("a frame has no valid label"))?;
        if expected.binary_search(&label).is_err() {
            return Err(Error::unexpected(label));
        }
        let mut reader = Reader { label, rest };
        let message = R::read(label, &mut reader)?.ok_or_else(|| Error::unexpected(label))?;
        if !reader.rest.is_empty() {
            return Err(Error::malformed(format!("`{label}` has more payloads than it should")));
        }
        Ok(Some(message))
    }
}
