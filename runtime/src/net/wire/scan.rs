//! Finds where a MessagePack value ends, without decoding it.

/// The most arrays and maps that the format allows round one value.
pub(super) const MAX_NESTING: usize = 128;

/// The length of the MessagePack value that `bytes` begins with, if it is whole and not too deep.
pub(super) fn value_length(bytes: &[u8]) -> Result<usize, &'static str> {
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

/// The content of the whole value `value`, if it is a bin.
pub(super) fn bin_content(value: &[u8]) -> Option<&[u8]> {
    match value {
        [marker @ 0xc4..=0xc6, rest @ ..] => rest.get(1 << (marker - 0xc4)..),
        _ => None,
    }
}
