//! The frames of a connection, to bytes and back.

use tokio_util::bytes::{BufMut, BytesMut};

use crate::{
    connection::lanes::{Lane, LaneKind},
    error::Error,
    net::wire::protocol_of,
};

const VERSION: u8 = 1;
/// The most bytes that may follow the length of a frame.
const MAX_LENGTH: usize = 128 << 10;
/// Where the frame of a plain session has the length of its label, which is never zero.
const NO_LABEL: u8 = 0;

const HELLO: u8 = 0;
const OPEN: u8 = 1;
const DATA: u8 = 2;
const CREDIT: u8 = 3;
const RESET: u8 = 4;
const REFUSAL: u8 = 5;
const NO_MORE: u8 = 6;

/// How a hello describes a lane: two flags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Part(u8);

impl Part {
    const SECOND_ROLE: u8 = 1;
    const MANY: u8 = 2;

    pub fn of(lane: &Lane) -> Self {
        let role = if lane.plays_first_role { 0 } else { Self::SECOND_ROLE };
        Self(role | if lane.kind == LaneKind::Plain { 0 } else { Self::MANY })
    }

    /// The part of the other side.
    pub fn opposite(self) -> Self {
        Self(self.0 ^ Self::SECOND_ROLE)
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Frame<'a> {
    /// The first frame of each side: the credit that each conversation has with it, and its lanes.
    Hello { window: u32, lanes: Vec<(Part, &'a [u8])> },
    /// `lane` is a position in the hello of the frame's sender.
    About { lane: u8, conversation: u64, content: Content<'a> },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Content<'a> {
    /// The first bytes of a conversation of a `many` lane.
    Open(&'a [u8]),
    Data(&'a [u8]),
    /// The sender has read this many more bytes.
    Credit(u32),
    /// The sender has dropped its end.
    Reset,
    /// The sender has not taken the conversation.
    Refusal,
    /// The sender opens no more conversations on the lane, or accepts no more.
    NoMore,
}

pub(super) fn write_hello(window: u32, lanes: &[Lane], output: &mut BytesMut) {
    let mut body = vec![NO_LABEL, HELLO, VERSION];
    body.put_u32(window);
    for lane in lanes {
        // `connection!` has checked that the name fits.
        body.extend([Part::of(lane).0, lane.name.len() as u8]);
        body.put_slice(lane.name.as_bytes());
    }
    output.put_u32(body.len() as u32);
    output.put_slice(&body);
}

#[inline]
pub(super) fn write(lane: u8, conversation: u64, content: Content<'_>, output: &mut BytesMut) {
    let credit;
    let (kind, body): (u8, &[u8]) = match content {
        Content::Open(bytes) => (OPEN, bytes),
        Content::Data(bytes) => (DATA, bytes),
        Content::Credit(bytes) => {
            credit = bytes.to_be_bytes();
            (CREDIT, &credit)
        }
        Content::Reset => (RESET, &[]),
        Content::Refusal => (REFUSAL, &[]),
        Content::NoMore => (NO_MORE, &[]),
    };
    let mut header = [0; 15];
    header[..4].copy_from_slice(&(11 + body.len() as u32).to_be_bytes());
    header[4..7].copy_from_slice(&[NO_LABEL, kind, lane]);
    header[7..].copy_from_slice(&conversation.to_be_bytes());
    output.extend_from_slice(&header);
    output.extend_from_slice(body);
}

/// The first frame of `input` and the bytes after it, or `None` if that frame is not yet whole.
#[inline]
pub(super) fn parse(input: &[u8]) -> Result<Option<(Frame<'_>, &[u8])>, Error> {
    let Some((&length, rest)) = input.split_first_chunk() else { return Ok(None) };
    let length = u32::from_be_bytes(length) as usize;
    if length > MAX_LENGTH || rest.first().is_some_and(|&label| label != NO_LABEL) {
        return Err(Error::malformed(match protocol_of(input) {
            Some(name) => format!("the peer speaks {name}, so check the address and the port"),
            None if length > MAX_LENGTH => {
                format!("a frame of {length} bytes is over the limit of {MAX_LENGTH}")
            }
            None => "the peer sends the frames of a single session, not those of a connection"
                .to_owned(),
        }));
    }
    let Some((whole, after)) = rest.split_at_checked(length) else { return Ok(None) };
    let frame = match whole {
        [_, HELLO, VERSION, body @ ..] => hello(body),
        [_, HELLO, other, ..] => {
            let problem = format!(
                "the peer's frames are of version {other}, and this side reads version {VERSION}"
            );
            return Err(Error::malformed(problem));
        }
        [_, kind, lane, body @ ..] => about(*kind, *lane, body),
        _ => None,
    };
    let frame = frame.ok_or_else(|| {
        Error::malformed("a frame has an unknown kind, or the wrong length for its kind")
    })?;
    Ok(Some((frame, after)))
}

fn hello(body: &[u8]) -> Option<Frame<'_>> {
    let (&window, mut rest) = body.split_first_chunk()?;
    let mut lanes = Vec::new();
    while let [part, length, after @ ..] = rest {
        let name;
        (name, rest) = after.split_at_checked(usize::from(*length))?;
        lanes.push((Part(*part), name));
    }
    let fits = rest.is_empty() && lanes.len() <= usize::from(u8::MAX) + 1;
    fits.then_some(Frame::Hello { window: u32::from_be_bytes(window), lanes })
}

#[inline]
fn about(kind: u8, lane: u8, body: &[u8]) -> Option<Frame<'_>> {
    let (&conversation, body) = body.split_first_chunk()?;
    let content = match (kind, body) {
        (OPEN, _) => Content::Open(body),
        (DATA, _) => Content::Data(body),
        (CREDIT, _) => Content::Credit(u32::from_be_bytes(body.try_into().ok()?)),
        (RESET, []) => Content::Reset,
        (REFUSAL, []) => Content::Refusal,
        (NO_MORE, []) => Content::NoMore,
        _ => return None,
    };
    Some(Frame::About { lane, conversation: u64::from_be_bytes(conversation), content })
}
