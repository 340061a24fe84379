//! The protocol that the server and the client share.

use serde::{Deserialize, Serialize};

/// A value, and how many times its key has been set.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub value: String,
    pub version: u32,
}

overtake::protocol! {
    /// A key-value store.
    #[wire]
    pub mod store(Client, Server) {
        loop {
            Client -> Server {
                Put(String, String) => Server -> Client: Stored,
                Get(String) => Server -> Client: Found(Entry) | Missing,
                Bye => break,
            }
        }
    }
}
