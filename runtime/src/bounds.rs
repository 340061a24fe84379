//! The traits and aliases that occur in this crate's signatures.
//!
//! They are here to be looked up. The macros implement them, so do not implement one yourself: their hidden items
//! may change in any release. Generic code can name them:
//!
//! ```
//! use overtake::{Error, Monitored, bounds::HasOnePeer};
//!
//! async fn skip<R: HasOnePeer>(conn: &mut Monitored<R>) -> Result<(), Error> {
//!     conn.recv().await.map(drop)
//! }
//! ```

#[cfg(feature = "connection")]
pub use crate::connection::framed::ByteStream;
#[cfg(feature = "net")]
pub use crate::net::wire::{Framed, Streams, Wired};
pub use crate::{
    endpoint::{InsideSession, IsOwnPhase, Operation},
    monitored::{HasOnePeer, SentBy, TalksTo},
    role::{Declared, Message},
};
