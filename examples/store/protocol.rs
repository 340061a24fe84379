//! The protocol that the server and the client share.

use serde::{Deserialize, Serialize};

/// A value, and how many times its key has been set.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub value: String,
    pub version: u32,
}

overtake::protocol! {
    /// A key-value store. It has no goodbye, since a pool just drops its connections.
    #[wire]
    pub mod store(Client, Server) {
        phase Ready;
        loop {
            Client -> Server {
                Put(String, String) => Server -> Client: Stored,
                Get(String) => Server -> Client: Found(Entry) | Missing,
                /// Like `Get`, but waits up to five seconds for the key to be set.
                WaitFor(String) => Server -> Client: Found(Entry) | Missing,
            }
        }
    }
}
