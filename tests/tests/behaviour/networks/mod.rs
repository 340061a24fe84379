//! The channel in memory. The other transports are in the test `net`.

mod channel;
mod yielding;
