//! Characters to tokens.

use std::fmt;

use super::{ParseError, Position};
use crate::machine::in_name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Symbol(char),
    EndOfText,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    rest: &'a str,
    position: Position,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.trim_start_matches('\u{feff}'), position: Position::START }
    }

    pub fn next(&mut self) -> Result<(Token<'a>, Position), ParseError> {
        self.skip_blanks()?;
        let position = self.position;
        let token = match self.rest.chars().next() {
            None => Token::EndOfText,
            Some(c) if in_name(c) => Token::Name(self.take_while(in_name)),
            Some(c) if "!?;.,[]{}()|+&@=".contains(c) => {
                self.take(1);
                Token::Symbol(c)
            }
            Some(char::REPLACEMENT_CHARACTER) => {
                return Err(position.error("this is not valid Unicode: save the file as UTF-8"));
            }
            Some(c) => return Err(position.error(format!("unexpected character {c:?}"))),
        };
        Ok((token, position))
    }

    /// Takes a `*` that follows the last token at once.
    pub fn star(&mut self) -> bool {
        let found = self.rest.starts_with('*');
        self.take(usize::from(found));
        found
    }

    fn skip_blanks(&mut self) -> Result<(), ParseError> {
        loop {
            // Editors leave zero-width spaces and byte-order marks; DOS tools end with control-Z.
            self.take_while(|c| {
                c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}')
            });
            if self.rest.starts_with("--") {
                self.take_while(|c| c != '\n' && c != '\r');
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed = || self.position.error("unclosed comment: this `/*` has no `*/`");
                let length = comment.find("*/").ok_or_else(unclosed)?;
                self.take(length + "/**/".len());
            } else {
                return Ok(());
            }
        }
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()))
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        for (offset, c) in taken.char_indices() {
            if c == '\n' || (c == '\r' && !self.rest[offset + 1..].starts_with('\n')) {
                self.position = Position { line: self.position.line + 1, column: 1 };
            } else {
                self.position.column += 1;
            }
        }
        self.rest = rest;
        taken
    }
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Token::Name(name) => write!(f, "`{name}`"),
            Token::Symbol(symbol) => write!(f, "`{symbol}`"),
            Token::EndOfText => f.write_str("the end of the text"),
        }
    }
}
