//! The text syntax of session types: characters to tokens, to terms, to a machine, and back.

mod decode;
mod lexer;
mod lower;
mod parser;
mod printer;

use std::{fmt, str::FromStr};

pub use decode::read_text;

use crate::{Machine, Protocol};

/// The longest text that is read, in bytes.
const MAX_TEXT_BYTES: usize = 4 << 20;
/// How deep brackets may nest.
const MAX_NESTING: usize = 10_000;
/// How many arms all the choices of a machine may have together.
const MAX_ARMS: usize = 1_000_000;

/// Why a text is not a session type, and where.
///
/// ```
/// let error = "!a;\n  X".parse::<overtake_checker::Machine>().unwrap_err();
/// assert_eq!((error.line, error.column), (2, 3));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseError {
    /// The line, counting from 1.
    pub line: usize,
    /// The character in that line, counting from 1.
    pub column: usize,
    /// What is wrong there.
    pub cause: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Position {
    line: u32,
    column: u32,
}

impl Position {
    const START: Self = Self { line: 1, column: 1 };

    fn error(self, cause: impl ToString) -> ParseError {
        ParseError {
            line: self.line as usize,
            column: self.column as usize,
            cause: cause.to_string(),
        }
    }
}

fn too_long() -> ParseError {
    Position::START.error(format!("too long: the limit is {} MiB", MAX_TEXT_BYTES >> 20))
}

impl FromStr for Machine {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        lower::machine(&parser::parse(text)?)
    }
}

impl FromStr for Protocol {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let terms = parser::parse(text)?;
        Protocol::try_from(lower::machine(&terms)?)
            .map_err(|error| terms.first_cause(&error).unwrap_or(Position::START).error(error))
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.cause)
    }
}

impl std::error::Error for ParseError {}
