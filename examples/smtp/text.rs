//! SMTP's text format, for both roles.

use std::mem::take;

use overtake::{
    Error,
    net::{BytesMut, Format},
};

use crate::protocol::{
    Reply,
    smtp::{Client, FromClient, FromServer, Server},
};

/// The most bytes in a mail, or in a reply.
pub const MAX_SIZE: usize = 1 << 20;
/// The most bytes in a command, without its line break.
const MAX_COMMAND: usize = 510;

/// The line and the message that are not yet whole. Each stops growing once it is over
/// [`MAX_SIZE`], so a mail of any size can be read to its end and refused.
#[derive(Default)]
pub struct Text {
    line: Vec<u8>,
    message: Vec<u8>,
}

impl Text {
    fn take_line(&mut self, input: &mut BytesMut) -> Option<Vec<u8>> {
        let end = input.windows(2).position(|pair| pair == b"\r\n");
        // The last byte stays, as it may be half of a line break.
        let part = input.split_to(end.unwrap_or(input.len().saturating_sub(1)));
        keep(&mut self.line, &part);
        end.map(|_| {
            let _line_break = input.split_to(2);
            take(&mut self.line)
        })
    }

    fn keep_line(&mut self, line: &[u8]) {
        keep(&mut self.message, line);
        keep(&mut self.message, b"\r\n");
    }
}

fn keep(kept: &mut Vec<u8>, bytes: &[u8]) {
    let room = MAX_SIZE + 1 - kept.len();
    kept.extend_from_slice(&bytes[..bytes.len().min(room)]);
}

fn put_line(line: &[u8], output: &mut BytesMut) -> Result<(), Error> {
    if line.contains(&b'\r') || line.contains(&b'\n') {
        return Err(Error::malformed("a line cannot hold a line break"));
    }
    output.extend_from_slice(line);
    output.extend_from_slice(b"\r\n");
    Ok(())
}

impl Format<Client> for Text {
    fn encode(&mut self, message: FromClient, output: &mut BytesMut) -> Result<(), Error> {
        let line = match message {
            FromClient::Ehlo(name) => format!("EHLO {name}"),
            FromClient::Helo(name) => format!("HELO {name}"),
            FromClient::Mail(from) => format!("MAIL FROM:<{from}>"),
            FromClient::Rcpt(to) => format!("RCPT TO:<{to}>"),
            FromClient::Rset => "RSET".into(),
            FromClient::Noop => "NOOP".into(),
            FromClient::StartTls => "STARTTLS".into(),
            FromClient::Data => "DATA".into(),
            FromClient::Quit => "QUIT".into(),
            FromClient::Invalid(_) => return Err(Error::malformed("it has no text")),
            FromClient::Body(body) => {
                for line in body.split_inclusive(|&byte| byte == b'\n') {
                    let line = line.strip_suffix(b"\n").unwrap_or(line);
                    // A line that begins with a dot gets another, so that it cannot end the mail.
                    output.extend_from_slice(if line.starts_with(b".") { b"." } else { b"" });
                    put_line(line.strip_suffix(b"\r").unwrap_or(line), output)?;
                }
                ".".into()
            }
        };
        put_line(line.as_bytes(), output)
    }

    fn decode(&mut self, input: &mut BytesMut, _: &[&str]) -> Result<Option<FromServer>, Error> {
        loop {
            let Some(line) = self.take_line(input) else { return Ok(None) };
            self.keep_line(&line);
            if self.message.len() > MAX_SIZE {
                return Err(Error::malformed(format!("a reply is over {MAX_SIZE} bytes")));
            } else if line.get(3) != Some(&b'-') {
                break;
            }
        }
        let reply = String::from_utf8_lossy(&take(&mut self.message)).into_owned();
        let code = reply.get(..3).and_then(|digits| digits.parse().ok());
        // A proxy could not pass on a line that holds a CR.
        let text = |line: &str| line.get(4..).unwrap_or_default().replace('\r', " ");
        let lines = reply.lines().map(text).collect();
        Ok(Some(match code {
            Some(code @ 200..300) => FromServer::Done(Reply { code, lines }),
            Some(code @ 300..400) => FromServer::GoAhead(Reply { code, lines }),
            Some(code @ Reply::CLOSING) => FromServer::Closing(Reply { code, lines }),
            Some(code @ 400..600) => FromServer::Refused(Reply { code, lines }),
            _ => return Err(Error::malformed("a reply does not begin with a code")),
        }))
    }
}

impl Format<Server> for Text {
    fn encode(&mut self, message: FromServer, output: &mut BytesMut) -> Result<(), Error> {
        let (FromServer::Done(reply)
        | FromServer::GoAhead(reply)
        | FromServer::Refused(reply)
        | FromServer::Closing(reply)) = message;
        for (index, line) in reply.lines.iter().enumerate() {
            let separator = if index + 1 == reply.lines.len() { ' ' } else { '-' };
            put_line(format!("{}{separator}{line}", reply.code).as_bytes(), output)?;
        }
        Ok(())
    }

    fn decode(
        &mut self,
        input: &mut BytesMut,
        expected: &[&str],
    ) -> Result<Option<FromClient>, Error> {
        while let Some(line) = self.take_line(input) {
            // Only the protocol knows whether a line is a command or a part of the mail.
            let message = if !expected.contains(&"Body") {
                command(&line)
            } else if line == b"." {
                mail(take(&mut self.message))
            } else {
                self.keep_line(line.strip_prefix(b".").unwrap_or(&line));
                continue;
            };
            return Ok(Some(message.unwrap_or_else(FromClient::Invalid)));
        }
        Ok(None)
    }
}

fn mail(body: Vec<u8>) -> Result<FromClient, Reply> {
    if body.len() > MAX_SIZE {
        return Err(Reply::new(552, "too much mail data"));
    } else if body.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n') {
        return Err(Reply::new(554, "the mail has a CR with no LF after it"));
    }
    Ok(FromClient::Body(body))
}

fn command(line: &[u8]) -> Result<FromClient, Reply> {
    if line.len() > MAX_COMMAND {
        return Err(Reply::new(500, "line too long"));
    }
    let line = String::from_utf8_lossy(line);
    let line = line.trim_end_matches([' ', '\t']);
    let (verb, argument) = line.split_once(' ').unwrap_or((line, ""));
    Ok(match (verb.to_ascii_uppercase().as_str(), argument) {
        ("DATA", "") => FromClient::Data,
        ("RSET", "") => FromClient::Rset,
        ("QUIT", "") => FromClient::Quit,
        ("STARTTLS", "") => FromClient::StartTls,
        ("DATA" | "RSET" | "QUIT" | "STARTTLS", _) | ("EHLO" | "HELO", "") => {
            return Err(bad_syntax());
        }
        ("EHLO" | "HELO", name) if name.contains(char::is_control) => return Err(bad_syntax()),
        ("EHLO", name) => FromClient::Ehlo(name.into()),
        ("HELO", name) => FromClient::Helo(name.into()),
        ("MAIL", _) => FromClient::Mail(address("FROM", argument)?.into()),
        ("RCPT", _) => match address("TO", argument)? {
            "" => return Err(bad_syntax()),
            to => FromClient::Rcpt(to.into()),
        },
        ("NOOP", _) => FromClient::Noop,
        _ => return Err(Reply::new(500, "not recognised")),
    })
}

/// The address in `KEYWORD:<address>`. No extension is offered that gives a parameter a meaning.
fn address<'a>(keyword: &str, argument: &'a str) -> Result<&'a str, Reply> {
    let (found, path) = argument.split_once(':').ok_or_else(bad_syntax)?;
    let (address, rest) = bracketed(path.trim_start()).ok_or_else(bad_syntax)?;
    if !found.eq_ignore_ascii_case(keyword) || address.contains(char::is_control) {
        return Err(bad_syntax());
    }
    match rest.chars().next() {
        None => Ok(address),
        Some(' ') => Err(Reply::new(555, "parameters not recognised")),
        Some(_) => Err(bad_syntax()),
    }
}

/// What is between `<` and the first `>` that is not in quotes, and what follows.
fn bracketed(path: &str) -> Option<(&str, &str)> {
    let (mut quoted, mut escaped) = (false, false);
    path.strip_prefix('<')?.split_once(|character| {
        quoted ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
        character == '>' && !quoted
    })
}

fn bad_syntax() -> Reply {
    Reply::new(501, "syntax error in arguments")
}
