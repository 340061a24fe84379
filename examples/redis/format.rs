//! The protocol's messages as RESP2, for each side.

use std::{collections::VecDeque, mem::take};

use bytes::{Buf, Bytes, BytesMut};
use overtake::{Error, net::Format};

use crate::{
    protocol::{
        Post,
        redis::{self, FromClient, FromServer},
    },
    resp::{
        self, Fault,
        Item::{self, Bulk},
        write_array,
    },
};

/// The most memory that the words of one command may take.
pub const MAX_COMMAND: usize = 16 << 20;
/// The longest string that Redis holds.
pub const MAX_VALUE: usize = 512 << 20;

/// Reads a command word by word, so a long one is not parsed again whenever more of it arrives.
#[derive(Default)]
pub struct ServerFormat {
    /// Copies, since a stored slice of the input would keep the whole buffer alive.
    words: Vec<Bytes>,
    words_missing: usize,
    size: usize,
    /// The rest of a command that names several channels.
    queued: VecDeque<FromClient>,
}

impl ServerFormat {
    /// Moves words from `input`, and says whether they now make a command. Empty ones are skipped.
    fn read_words(&mut self, input: &mut &[u8]) -> Result<bool, Fault> {
        while self.words.is_empty() || self.words_missing > 0 {
            if self.words_missing > 0 {
                let room = MAX_COMMAND.checked_sub(self.size).ok_or("too large")?;
                let Some(item) = Item::read(input, room)? else { return Ok(false) };
                let Bulk(word) = item else { return Err("expected a bulk string") };
                self.words.push(Bytes::copy_from_slice(word));
                self.words_missing -= 1;
                self.size += word.len() + size_of::<Bytes>();
            } else if input.starts_with(b"*") {
                let Some(item) = Item::read(input, 0)? else { return Ok(false) };
                if let Item::Array(length) = item {
                    (self.words_missing, self.size) = (length, 0);
                }
            } else {
                let Some(line) = resp::line(input)? else { return Ok(false) };
                self.words = resp::split_inline(line)?;
            }
        }
        Ok(true)
    }

    fn command(&mut self, is_subscribed: bool) -> FromClient {
        let (name, arguments) = self.words.split_first_mut().expect("a command has a word");
        let mut lower = [0; 32];
        let lower = &mut lower[..name.len().min(32)];
        lower.iter_mut().zip(&*name).for_each(|(to, from)| *to = from.to_ascii_lowercase());
        let shown = lower.escape_ascii();
        let command = match (&*lower, arguments) {
            (b"get", [key]) => FromClient::Get(take(key)),
            (b"set", [key, value]) => FromClient::Set(take(key), take(value)),
            (b"set", [_, _, ..]) => FromClient::Invalid("ERR syntax error".into()),
            (b"del", keys @ [_, ..]) => FromClient::Del(keys.iter_mut().map(take).collect()),
            (b"incr", [key]) => FromClient::Incr(take(key)),
            (b"ping", []) => FromClient::Ping,
            (b"ping", [text]) => FromClient::Echo(take(text)),
            (b"publish", [channel, payload]) => {
                FromClient::Publish(Post { channel: take(channel), payload: take(payload) })
            }
            (b"subscribe", [first, others @ ..]) => {
                self.queued.extend(others.iter_mut().map(take).map(FromClient::Subscribe));
                FromClient::Subscribe(take(first))
            }
            (b"unsubscribe", [first, others @ ..]) => {
                self.queued.extend(others.iter_mut().map(take).map(FromClient::Unsubscribe));
                FromClient::Unsubscribe(take(first))
            }
            (b"unsubscribe", []) => FromClient::UnsubscribeAll,
            (b"quit", _) => FromClient::Quit,
            (b"get" | b"set" | b"del" | b"incr" | b"ping" | b"publish" | b"subscribe", _) => {
                FromClient::Invalid(format!("ERR wrong number of arguments for '{shown}' command"))
            }
            _ => FromClient::Invalid(format!("ERR unknown command '{shown}'")),
        };
        match command {
            FromClient::Get(_)
            | FromClient::Set(..)
            | FromClient::Del(_)
            | FromClient::Incr(_)
            | FromClient::Publish(_)
                if is_subscribed =>
            {
                FromClient::Invalid(format!("ERR Can't execute '{shown}' while subscribed"))
            }
            allowed => allowed,
        }
    }
}

/// A web page can make a browser send a request to this port, with commands in its body. Such a
/// request has one of these words before its body, and Redis too closes the connection there.
fn is_http(name: &[u8]) -> bool {
    name.eq_ignore_ascii_case(b"POST") || name.eq_ignore_ascii_case(b"Host:")
}

impl Format<redis::Server> for ServerFormat {
    fn encode(&mut self, reply: FromServer, output: &mut BytesMut) -> Result<(), Error> {
        let count = |count: usize| Item::Integer(count as i64);
        match reply {
            FromServer::Pong => Item::Status(b"PONG").write(output),
            FromServer::Done => Item::Status(b"OK").write(output),
            FromServer::Value(value) => Bulk(&value).write(output),
            FromServer::Nil => Item::Nil.write(output),
            FromServer::Integer(number) => Item::Integer(number).write(output),
            FromServer::Failed(text) => Item::Error(text.as_bytes()).write(output),
            FromServer::Message(Post { channel, payload }) => {
                write_array(&[Bulk(b"message"), Bulk(&channel), Bulk(&payload)], output)
            }
            FromServer::Pause => {}
            FromServer::Alive(text) => write_array(&[Bulk(b"pong"), Bulk(&text)], output),
            FromServer::Subscribed(channel, all) => {
                write_array(&[Bulk(b"subscribe"), Bulk(&channel), count(all)], output)
            }
            FromServer::Unsubscribed(channel, left) => {
                write_array(&[Bulk(b"unsubscribe"), Bulk(&channel), count(left)], output)
            }
            FromServer::Left(channel) => {
                let channel = channel.as_deref().map_or(Item::Nil, Bulk);
                write_array(&[Bulk(b"unsubscribe"), channel, count(0)], output)
            }
        }
        Ok(())
    }

    fn decode(
        &mut self,
        input: &mut BytesMut,
        expected: &[&str],
    ) -> Result<Option<FromClient>, Error> {
        if let Some(command) = self.queued.pop_front() {
            return Ok(Some(command));
        }
        let mut rest = &input[..];
        let is_whole = self.read_words(&mut rest);
        input.advance(input.len() - rest.len());
        Ok(match is_whole {
            Ok(false) => None,
            Ok(true) if is_http(&self.words[0]) => {
                return Err(Error::malformed("the peer speaks HTTP, so none of it is run"));
            }
            Ok(true) => {
                let command = self.command(!expected.contains(&"Get"));
                self.words.clear();
                Some(command)
            }
            Err(fault) => {
                *self = Self::default();
                Some(FromClient::Garbled(format!("ERR Protocol error: {fault}")))
            }
        })
    }

    fn holds_input(&self) -> Option<bool> {
        Some(self.words_missing > 0 || !self.queued.is_empty())
    }
}

pub struct ClientFormat;

/// Takes a reply off `input` if all of it is there.
fn read_reply(input: &mut &[u8]) -> Result<Option<FromServer>, Fault> {
    let copy = Bytes::copy_from_slice;
    let Some(first) = Item::read(input, MAX_VALUE)? else { return Ok(None) };
    Ok(Some(match first {
        Item::Status(b"OK") => FromServer::Done,
        Item::Status(b"PONG") => FromServer::Pong,
        Item::Error(text) => FromServer::Failed(String::from_utf8_lossy(text).into_owned()),
        Item::Integer(number) => FromServer::Integer(number),
        Item::Nil => FromServer::Nil,
        Bulk(value) => FromServer::Value(copy(value)),
        Item::Array(length @ 2..=3) => {
            let mut items = [Item::Nil; 3];
            for item in &mut items[..length] {
                let Some(next) = Item::read(input, MAX_VALUE)? else { return Ok(None) };
                *item = next;
            }
            match items[..length] {
                [Bulk(b"message"), Bulk(channel), Bulk(payload)] => {
                    FromServer::Message(Post { channel: copy(channel), payload: copy(payload) })
                }
                [Bulk(b"pong"), Bulk(text)] => FromServer::Alive(copy(text)),
                [Bulk(b"subscribe"), Bulk(channel), Item::Integer(all @ 1..)] => {
                    FromServer::Subscribed(copy(channel), all as usize)
                }
                [Bulk(b"unsubscribe"), Bulk(channel), Item::Integer(left @ 1..)] => {
                    FromServer::Unsubscribed(copy(channel), left as usize)
                }
                [Bulk(b"unsubscribe"), Bulk(channel), Item::Integer(0)] => {
                    FromServer::Left(Some(copy(channel)))
                }
                [Bulk(b"unsubscribe"), Item::Nil, Item::Integer(0)] => FromServer::Left(None),
                _ => return Err("unknown array"),
            }
        }
        Item::Status(_) | Item::Array(_) => return Err("unknown reply"),
    }))
}

impl Format<redis::Client> for ClientFormat {
    fn encode(&mut self, command: FromClient, output: &mut BytesMut) -> Result<(), Error> {
        let mut write = |name: &str, arguments: &[Bytes]| {
            Item::Array(1 + arguments.len()).write(output);
            Bulk(name.as_bytes()).write(output);
            arguments.iter().for_each(|argument| Bulk(argument).write(output));
        };
        match command {
            FromClient::Ping => write("PING", &[]),
            FromClient::Echo(text) => write("PING", &[text]),
            FromClient::Get(key) => write("GET", &[key]),
            FromClient::Set(key, value) => write("SET", &[key, value]),
            FromClient::Del(keys) => write("DEL", &keys),
            FromClient::Incr(key) => write("INCR", &[key]),
            FromClient::Publish(Post { channel, payload }) => write("PUBLISH", &[channel, payload]),
            FromClient::Subscribe(channel) => write("SUBSCRIBE", &[channel]),
            FromClient::Unsubscribe(channel) => write("UNSUBSCRIBE", &[channel]),
            FromClient::UnsubscribeAll => write("UNSUBSCRIBE", &[]),
            FromClient::Quit => write("QUIT", &[]),
            FromClient::Invalid(_) | FromClient::Garbled(_) => {
                return Err(Error::malformed("it is not a command"));
            }
        }
        Ok(())
    }

    fn decode(
        &mut self,
        input: &mut BytesMut,
        expected: &[&str],
    ) -> Result<Option<FromServer>, Error> {
        let mut rest = &input[..];
        let Some(reply) = read_reply(&mut rest).map_err(Error::malformed)? else { return Ok(None) };
        if expected.contains(&"Pause") && !matches!(reply, FromServer::Message(_)) {
            // The reply stays in the input, to be read in its own turn.
            return Ok(Some(FromServer::Pause));
        }
        input.advance(input.len() - rest.len());
        Ok(Some(reply))
    }
}
