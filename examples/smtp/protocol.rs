//! A small part of SMTP, in strict turns.

use std::fmt;

/// A reply code and its lines of text.
#[derive(Debug)]
pub struct Reply {
    pub code: u16,
    pub lines: Vec<String>,
}

impl Reply {
    /// The code of a server that is closing the connection. It can come in place of any reply.
    pub const CLOSING: u16 = 421;

    pub fn new(code: u16, text: &str) -> Self {
        Self { code, lines: text.lines().map(str::to_owned).collect() }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.code, self.lines.join(" "))
    }
}

overtake::protocol! {
    /// `Done` is a reply of 2xx, `GoAhead` of 3xx, and `Refused` of 4xx or 5xx.
    /// `Invalid` stands for a command or mail that the server cannot read, with the reply that is due.
    pub mod smtp(Client, Server) {
        Server -> Client: Done(Reply) | Refused(Reply);
        phase Ready;
        loop {
            Client -> Server {
                Ehlo(String) | Helo(String) | Mail(String) | Rcpt(String) | Rset | Noop | StartTls | Invalid(Reply) => {
                    Server -> Client: Done(Reply) | Refused(Reply);
                }
                Data => Server -> Client {
                    GoAhead(Reply) => {
                        Client -> Server: Body(Vec<u8>) | Invalid(Reply);
                        Server -> Client: Done(Reply) | Refused(Reply);
                    }
                    Refused(Reply) => {}
                }
                Quit => break,
            }
        }
        Server -> Client: Done(Reply) | Refused(Reply);
    }
}
