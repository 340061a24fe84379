//! Bytes to characters, for files as people save them.

use std::io::{self, Read};

use super::{MAX_TEXT_BYTES, too_long};

/// Reads the text of a session type: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// Bytes of a legacy code page are harmless in a comment, and a parse error anywhere else. Reading
/// stops, with an error, soon after the limit on size.
///
/// ```
/// let utf16 = b"\xff\xfee\0n\0d\0";
/// let text = overtake_checker::read_text(&utf16[..])?;
/// assert!(text.parse::<overtake_checker::Machine>().is_ok());
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn read_text(source: impl Read) -> io::Result<String> {
    let most = 4 * (MAX_TEXT_BYTES + 1);
    let mut bytes = Vec::new();
    if source.take(most as u64 + 1).read_to_end(&mut bytes)? > most {
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, too_long().cause));
    }
    // With no mark, the zero bytes of the first character tell, since that is nearly always ASCII.
    Ok(match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(&bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => utf8(&bytes),
    })
}

fn utf8(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        // 0xA0 is the non-breaking space of the Windows and ISO code pages.
        text.extend(
            chunk
                .invalid()
                .iter()
                .map(|&byte| if byte == 0xa0 { ' ' } else { char::REPLACEMENT_CHARACTER }),
        );
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit));
    String::from_utf16_lossy(&units.collect::<Vec<_>>())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let character = |four: &[u8]| char::from_u32(unit(four.try_into().ok()?));
    bytes.chunks(4).map(|four| character(four).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
