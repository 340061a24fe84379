//! A small part of Redis, in strict turns.

use bytes::Bytes;

/// What was published, and where.
#[derive(Clone, Debug, PartialEq)]
pub struct Post {
    pub channel: Bytes,
    pub payload: Bytes,
}

overtake::protocol! {
    /// `Invalid` stands for a command that cannot be run, and `Garbled` for bytes that are no
    /// command. Each holds the error that is due.
    ///
    /// A SUBSCRIBE or UNSUBSCRIBE of several channels is one message for each, as its replies are.
    /// `Subscribed` and `Unsubscribed` count the subscriptions, and `Left` says that there are none.
    pub mod redis(Client, Server) {
        'commands: loop {
            Client -> Server {
                Ping => Server -> Client: Pong | Failed(String),
                /// PING with an argument.
                Echo(Bytes) => Server -> Client: Value(Bytes) | Failed(String),
                Get(Bytes) => Server -> Client: Value(Bytes) | Nil | Failed(String),
                Set(Bytes, Bytes) => Server -> Client: Done | Failed(String),
                Del(Vec<Bytes>) | Incr(Bytes) | Publish(Post) => {
                    Server -> Client: Integer(i64) | Failed(String);
                }
                Unsubscribe(Bytes) | UnsubscribeAll => {
                    Server -> Client: Left(Option<Bytes>) | Failed(String);
                }
                Invalid(String) => Server -> Client: Failed(String),
                Garbled(String) => { Server -> Client: Failed(String); return }
                Quit => { Server -> Client: Done | Failed(String); return }
                Subscribe(Bytes) => {
                    Server -> Client { Subscribed(Bytes, usize) => {} Failed(String) => continue }
                    phase Listening;
                    loop {
                        Server -> Client {
                            Message(Post) => continue,
                            /// Ends the stream, to answer a command that the client has sent early.
                            /// It takes no bytes: any reply that is not a message implies it.
                            Pause => {}
                        }
                        Client -> Server {
                            Subscribe(Bytes) => Server -> Client: Subscribed(Bytes, usize) | Failed(String),
                            Unsubscribe(Bytes) => Server -> Client {
                                Unsubscribed(Bytes, usize) | Failed(String) => {}
                                Left(Option<Bytes>) => continue 'commands,
                            }
                            UnsubscribeAll => loop {
                                Server -> Client {
                                    Unsubscribed(Bytes, usize) => {}
                                    Left(Option<Bytes>) => continue 'commands,
                                    Failed(String) => break,
                                }
                            }
                            Ping | Echo(Bytes) => Server -> Client: Alive(Bytes) | Failed(String),
                            Invalid(String) => Server -> Client: Failed(String),
                            Garbled(String) => { Server -> Client: Failed(String); return }
                            Quit => { Server -> Client: Done | Failed(String); return }
                        }
                    }
                }
            }
        }
    }
}
