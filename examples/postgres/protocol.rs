//! PostgreSQL's frontend and backend protocol, version 3, as two lanes. `COPY` is left out.

use std::{fmt, sync::Arc};

overtake::protocol! {
    #[derive(Debug)]
    pub mod sql(Client, Server) {
        Client -> Server: Startup { user: String, database: String };
        Server -> Client {
            LoggedIn => {}
            UseScram => {
                Client -> Server: Nonce(Vec<u8>);
                Server -> Client: Challenge(Vec<u8>);
                Client -> Server: Proof(Vec<u8>);
                Server -> Client: Signature(Vec<u8>);
                Server -> Client: LoggedIn;
            }
        }
        Server -> Client: Key(CancelKey);
        Server -> Client: Ready;
        barrier;

        phase Idle;
        loop {
            Client -> Server {
                /// Any number of statements, as text.
                Simple(String) | Prepare { name: Arc<str>, sql: String } => results(Server, Client),
                /// `Bind`, `Execute` and `Sync`.
                Query(Call) => {
                    phase Rows;
                    results(Server, Client);
                }
                /// It takes no bytes. The steps up to `Sync` are one transaction.
                Batch => batch(Client, Server),
                Begin => {
                    results(Server, Client);
                    phase Open;
                    loop {
                        Client -> Server { Query(Call) => {} Commit | Rollback => break }
                        results(Server, Client);
                    }
                    results(Server, Client);
                }
                Terminate => break,
            }
        }
    }

    mod results(Server, Client) {
        loop {
            Server -> Client {
                Row(Row) | Complete(String) => {}
                Failed(ServerError) => { Server -> Client: Ready; break }
                Ready => break,
            }
        }
    }

    mod batch(Client, Server) {
        'steps: loop {
            /// A `Step` is `Bind`, `Execute` and `Flush`.
            Client -> Server { Step(Call) => {} Sync => break }
            loop {
                Server -> Client {
                    Row(Row) => {}
                    Complete(String) => break,
                    // The server skips the later steps, and answers none of them.
                    Failed(ServerError) => loop { Client -> Server { Step(Call) => {} Sync => break 'steps } }
                }
            }
        }
        // The commit can fail too.
        results(Server, Client);
    }

    /// What the server may send at any time.
    #[derive(Debug, PartialEq)]
    pub mod events(Server, Listener) {
        loop { Server -> Listener: Notice(String) | Notification { channel: String, payload: String }; }
    }
}

overtake::connection! {
    pub mod pg(Client, Server) {
        sql: sql(Client, Server);
        events: events(Server, Client);
    }
}

/// The values of one row, as text.
pub type Row = Vec<Option<String>>;

/// A prepared statement, with its parameters as text.
#[derive(Debug)]
pub struct Call {
    pub statement: Arc<str>,
    pub parameters: Vec<String>,
}

/// What another connection needs to cancel this one's query.
#[derive(Clone, Copy, Debug)]
pub struct CancelKey {
    pub process: i32,
    pub secret: i32,
}

#[derive(Debug, Default)]
pub struct ServerError {
    pub severity: String,
    /// The SQLSTATE, such as `22012` for a division by zero.
    pub code: String,
    pub message: String,
}

impl fmt::Display for ServerError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.severity, self.code, self.message)
    }
}

impl std::error::Error for ServerError {}
