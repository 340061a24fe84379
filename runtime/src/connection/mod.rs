//! Many conversations on one connection. Needs the feature `connection`.
//!
//! [`connection!`](crate::connection!) declares the lanes of a connection, and a struct for each side. Each
//! conversation on a lane is an ordinary [`Endpoint`](crate::Endpoint). A connection runs in memory, over a byte
//! stream in Overtake's own frames, or over the frames of an existing protocol, for which you write a [`Router`].

mod driver;
pub(crate) mod framed;
mod handles;
mod hub;
pub(crate) mod lanes;
pub(crate) mod routed;
pub(crate) mod side;

// The hub takes its lock from here, so that a test can give it loom's.
use std::sync::{Mutex, MutexGuard};

pub use driver::Driver;
pub(crate) use handles::in_memory;
pub use handles::{Acceptor, Opener};
pub use routed::router::{Late, Route, Router, WhenFull};
pub use side::Side;
