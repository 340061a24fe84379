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
    /// `Done` is a reply of 2xx, `GoAhead` of 3xx, `Closing` is 421, and `Refused` any other of 4xx or 5xx.
    /// `Invalid` stands for a command or mail that the server cannot read, with the reply that is due.
    ///
    /// RFC 2920 and RFC 3207 let a client send nothing past DATA or STARTTLS until it has the reply.
    pub mod smtp(Client, Server) {
        reply(Server, Client);
        phase Ready;
        loop {
            Client -> Server {
                Ehlo(String) | Helo(String) | Mail(String) | Rcpt(String) | Rset | Noop | Invalid(Reply) => {
                    reply(Server, Client);
                }
                StartTls => {
                    reply(Server, Client);
                    barrier;
                }
                Data => Server -> Client {
                    GoAhead(Reply) => {
                        barrier;
                        Client -> Server: Body(Vec<u8>) | Invalid(Reply);
                        reply(Server, Client);
                    }
                    Refused(Reply) => barrier,
                    Closing(Reply) => abort,
                }
                Quit => break,
            }
        }
        reply(Server, Client);
    }

    /// A server may close in place of any reply, and drop the commands that were sent ahead.
    mod reply(Server, Client) {
        Server -> Client { Done(Reply) | Refused(Reply) => {} Closing(Reply) => abort }
    }
}
