//! The syntax of RESP2, whatever it is used to say.
//!
//! The crate `redis-protocol` does not suit a server: it has no inline commands, and it recurses
//! as deep as a peer nests arrays. Here an array is only its header, so nothing recurses.

use bytes::{Bytes, BytesMut};

/// What is wrong with the bytes.
pub type Fault = &'static str;

const MAX_LINE: usize = 64 << 10;

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Status(&'a [u8]),
    Error(&'a [u8]),
    Integer(i64),
    Bulk(&'a [u8]),
    Nil,
    /// The number of items that follow.
    Array(usize),
}

impl<'a> Item<'a> {
    /// Takes an item off `input` if all of it is there. A bulk string may have `max_bulk` bytes.
    pub fn read(input: &mut &'a [u8], max_bulk: usize) -> Result<Option<Self>, Fault> {
        let mut rest = *input;
        let Some(line) = line(&mut rest)? else { return Ok(None) };
        let [kind, text @ .., b'\r'] = line else { return Err("expected a type and CRLF") };
        let length = || integer(text).and_then(|n| usize::try_from(n).ok()).ok_or("invalid length");
        let item = match kind {
            b'+' => Self::Status(text),
            b'-' => Self::Error(text),
            b':' => Self::Integer(integer(text).ok_or("invalid integer")?),
            b'$' | b'*' if text == b"-1" => Self::Nil,
            b'*' => Self::Array(length()?),
            b'$' => {
                let length = length()?;
                if length > max_bulk {
                    return Err("too large");
                }
                let Some((bulk, after)) = rest.split_at_checked(length + 2) else {
                    return Ok(None);
                };
                rest = after;
                Self::Bulk(bulk.strip_suffix(b"\r\n").ok_or("expected CRLF after a string")?)
            }
            _ => return Err("unknown type"),
        };
        *input = rest;
        Ok(Some(item))
    }

    pub fn write(self, output: &mut BytesMut) {
        let mut line = |kind: u8, text: &[u8]| {
            output.extend_from_slice(&[kind]);
            output.extend_from_slice(text);
            output.extend_from_slice(b"\r\n");
        };
        let mut digits = itoa::Buffer::new();
        match self {
            Self::Status(text) => line(b'+', text),
            Self::Error(text) => line(b'-', text),
            Self::Integer(number) => line(b':', digits.format(number).as_bytes()),
            Self::Nil => line(b'$', b"-1"),
            Self::Array(length) => line(b'*', digits.format(length).as_bytes()),
            Self::Bulk(bytes) => {
                line(b'$', digits.format(bytes.len()).as_bytes());
                output.reserve(bytes.len() + 2);
                output.extend_from_slice(bytes);
                output.extend_from_slice(b"\r\n");
            }
        }
    }
}

pub fn write_array(items: &[Item<'_>], output: &mut BytesMut) {
    Item::Array(items.len()).write(output);
    items.iter().for_each(|item| item.write(output));
}

/// Takes a line off `input` if all of it is there, and gives it without its LF.
pub fn line<'a>(input: &mut &'a [u8]) -> Result<Option<&'a [u8]>, Fault> {
    match input.iter().take(MAX_LINE).position(|&byte| byte == b'\n') {
        Some(end) => {
            let line = &input[..end];
            *input = &input[end + 1..];
            Ok(Some(line))
        }
        None if input.len() < MAX_LINE => Ok(None),
        None => Err("line too long"),
    }
}

/// A number in the only spelling that Redis takes: no plus sign, space or leading zero.
pub fn integer(text: &[u8]) -> Option<i64> {
    let (sign, digits) = match text {
        [b'0'] => return Some(0),
        [b'1'..=b'9', ..] => (1, text),
        [b'-', b'1'..=b'9', ..] => (-1, &text[1..]),
        _ => return None,
    };
    digits.iter().try_fold(0_i64, |number, &digit| {
        number.checked_mul(10)?.checked_add(sign * i64::from(char::from(digit).to_digit(10)?))
    })
}

/// The words of an inline command, which may be quoted as in `redis-cli`.
pub fn split_inline(mut line: &[u8]) -> Result<Vec<Bytes>, Fault> {
    let mut words = Vec::new();
    loop {
        line = line.trim_ascii_start();
        if line.is_empty() {
            return Ok(words);
        }
        let ends_plain = |byte: &u8| byte.is_ascii_whitespace() || b"\"'".contains(byte);
        let (plain, rest) = line.split_at(line.iter().position(ends_plain).unwrap_or(line.len()));
        let mut word = plain.to_vec();
        line = match rest {
            [quote @ (b'"' | b'\''), rest @ ..] => {
                unquote(*quote, rest, &mut word).ok_or("unbalanced quotes in request")?
            }
            _ => rest,
        };
        words.push(word.into());
    }
}

/// Adds to `word` up to the closing quote, which must end it, and gives what follows.
fn unquote<'a>(quote: u8, mut text: &'a [u8], word: &mut Vec<u8>) -> Option<&'a [u8]> {
    let hex = |digit: &u8| char::from(*digit).to_digit(16).map(|value| value as u8);
    loop {
        let (byte, rest) = match (quote, text) {
            (b'"', [b'\\', b'x', high, low, rest @ ..]) if hex(high).and(hex(low)).is_some() => {
                (hex(high)? << 4 | hex(low)?, rest)
            }
            (b'"', [b'\\', letter, rest @ ..]) => {
                let known = b"nrtba".iter().position(|known| known == letter);
                (known.map_or(*letter, |index| b"\n\r\t\x08\x07"[index]), rest)
            }
            (b'\'', [b'\\', b'\'', rest @ ..]) => (b'\'', rest),
            (_, [byte, rest @ ..]) if *byte == quote => {
                return rest.first().is_none_or(u8::is_ascii_whitespace).then_some(rest);
            }
            (_, [byte, rest @ ..]) => (*byte, rest),
            (_, []) => return None,
        };
        word.push(byte);
        text = rest;
    }
}
