//! The error of decoding: one short line, whatever the peer sent.

use std::fmt::{self, Display, Write};

use serde::de::{self, Expected, Unexpected};

/// The most bytes in a whole problem.
const LINE: usize = 400;
/// The most bytes that it quotes from the payload, so that what was expected still fits.
const QUOTE: usize = 80;

#[derive(Debug)]
pub(super) struct Problem(Box<str>);

impl Problem {
    /// Carries the problem through a deserializer that has an error type of its own.
    #[cold]
    pub fn into_other<E: de::Error>(self) -> E {
        E::custom(self)
    }
}

impl de::Error for Problem {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        Self(clip(&message, LINE).into())
    }

    #[cold]
    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::custom(format_args!("invalid type: {}, expected {expected}", clip(&found, QUOTE)))
    }

    #[cold]
    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::custom(format_args!("invalid value: {}, expected {expected}", clip(&found, QUOTE)))
    }

    #[cold]
    fn unknown_variant(found: &str, expected: &'static [&'static str]) -> Self {
        Self::custom(de::value::Error::unknown_variant(&clip(&found, QUOTE), expected))
    }

    #[cold]
    fn unknown_field(found: &str, expected: &'static [&'static str]) -> Self {
        Self::custom(de::value::Error::unknown_field(&clip(&found, QUOTE), expected))
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Problem {}

/// About the first `most` bytes of `text`, with what is not printable escaped. The rest is never
/// formatted. Quotes and backslashes stay, since a problem is clipped again at each level.
fn clip(text: &dyn Display, most: usize) -> String {
    struct Clipped {
        line: String,
        most: usize,
    }

    impl Write for Clipped {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            for character in text.chars() {
                match character {
                    _ if self.line.len() >= self.most => return Err(fmt::Error),
                    ' '..='~' => self.line.push(character),
                    _ => self.line.extend(character.escape_debug()),
                }
            }
            Ok(())
        }
    }

    let mut clipped = Clipped { line: String::new(), most };
    if write!(clipped, "{text}").is_err() {
        clipped.line.push('…');
    }
    clipped.line
}
