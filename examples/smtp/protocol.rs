//! A small part of SMTP, in strict turns.

/// A reply code and its lines of text.
#[derive(Debug)]
pub struct Reply {
    pub code: u16,
    pub lines: Vec<String>,
}

impl Reply {
    pub fn new(code: u16, text: &str) -> Self {
        Self { code, lines: text.lines().map(str::to_owned).collect() }
    }
}

overtake::protocol! {
    /// `Done` is a reply of 2xx, `GoAhead` of 3xx, and `Refused` of 4xx or 5xx.
    pub mod smtp(Client, Server) {
        Server -> Client: Done(Reply) | Refused(Reply);
        loop {
            Client -> Server {
                Ehlo(String) | Helo(String) | Mail(String) | Rcpt(String) | Rset | Noop | Unknown(String) => {
                    Server -> Client: Done(Reply) | Refused(Reply);
                }
                Data => Server -> Client {
                    GoAhead(Reply) => {
                        Client -> Server: Body(Vec<u8>);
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
