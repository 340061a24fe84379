//! SMTP's text format, for both roles.

use overtake::{
    Error,
    net::{BytesMut, Format},
};

use crate::protocol::{
    Reply,
    smtp::{Client, FromClient, FromServer, Server},
};

/// Lines that belong to a message which is not yet whole are kept here.
#[derive(Default)]
pub struct Text {
    lines: Vec<Vec<u8>>,
    size: usize,
}

/// The most bytes in a mail, or in a reply.
pub const MAX_SIZE: usize = 1 << 20;

fn take_line(input: &mut BytesMut) -> Option<Vec<u8>> {
    let length = input.windows(2).position(|pair| pair == b"\r\n")?;
    Some(input.split_to(length + 2)[..length].to_vec())
}

fn put_line(line: &[u8], output: &mut BytesMut) -> Result<(), Error> {
    if line.contains(&b'\r') || line.contains(&b'\n') {
        return Err(Error::malformed("a line cannot hold a line break"));
    }
    output.extend_from_slice(line);
    output.extend_from_slice(b"\r\n");
    Ok(())
}

impl Text {
    /// The lines up to one that `is_last`, once they have all arrived.
    fn lines(
        &mut self,
        input: &mut BytesMut,
        is_last: fn(&[u8]) -> bool,
    ) -> Result<Option<Vec<Vec<u8>>>, Error> {
        while let Some(line) = take_line(input) {
            let last = is_last(&line);
            self.size += line.len() + 2;
            self.lines.push(line);
            if self.size > MAX_SIZE {
                return Err(Error::malformed(format!("a message is over {MAX_SIZE} bytes")));
            } else if last {
                return Ok(Some(std::mem::take(self).lines));
            }
        }
        Ok(None)
    }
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
            FromClient::Data => "DATA".into(),
            FromClient::Quit => "QUIT".into(),
            FromClient::Unknown(line) => line,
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
        let Some(lines) = self.lines(input, |line| line.get(3) != Some(&b'-'))? else {
            return Ok(None);
        };
        let code = lines[0].get(..3).and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
        let lines = lines
            .iter()
            .map(|line| String::from_utf8_lossy(line.get(4..).unwrap_or_default()).into())
            .collect();
        Ok(Some(match code {
            Some(code @ 200..300) => FromServer::Done(Reply { code, lines }),
            Some(code @ 300..400) => FromServer::GoAhead(Reply { code, lines }),
            Some(code @ 400..600) => FromServer::Refused(Reply { code, lines }),
            _ => return Err(Error::malformed("a reply does not begin with a code")),
        }))
    }
}

impl Format<Server> for Text {
    fn encode(&mut self, message: FromServer, output: &mut BytesMut) -> Result<(), Error> {
        let (FromServer::Done(reply) | FromServer::GoAhead(reply) | FromServer::Refused(reply)) =
            message;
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
        // Only the protocol knows whether a line is a command or a part of the mail.
        if expected == ["Body"] {
            let Some(lines) = self.lines(input, |line| line == b".")? else { return Ok(None) };
            let unstuffed =
                lines[..lines.len() - 1].iter().map(|line| line.strip_prefix(b".").unwrap_or(line));
            return Ok(Some(FromClient::Body(
                unstuffed.flat_map(|line| [line, b"\r\n"].concat()).collect(),
            )));
        }
        Ok(take_line(input).map(|line| {
            let line = String::from_utf8_lossy(&line);
            command(&line).unwrap_or_else(|| FromClient::Unknown(line.into()))
        }))
    }
}

fn command(line: &str) -> Option<FromClient> {
    let (verb, argument) = line.split_once(' ').unwrap_or((line, ""));
    let address = |keyword: &str| {
        let (found, path) = argument.split_once(':')?;
        let (address, _parameters) = path.trim_start().strip_prefix('<')?.split_once('>')?;
        found.eq_ignore_ascii_case(keyword).then(|| address.to_owned())
    };
    Some(match verb.to_ascii_uppercase().as_str() {
        "EHLO" => FromClient::Ehlo(argument.into()),
        "HELO" => FromClient::Helo(argument.into()),
        "MAIL" => FromClient::Mail(address("FROM")?),
        "RCPT" => FromClient::Rcpt(address("TO")?),
        "RSET" => FromClient::Rset,
        "NOOP" => FromClient::Noop,
        "DATA" => FromClient::Data,
        "QUIT" => FromClient::Quit,
        _ => return None,
    })
}
