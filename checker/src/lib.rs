//! Decides whether one session type is an asynchronous subtype of another.
//!
//! A subtype may send fewer labels, receive more, and send earlier than its supertype, and still
//! work with every peer of the supertype. The question is undecidable, so [`check`] has three
//! answers, and the two definite ones are never wrong.
//!
//! ```
//! use overtake_checker::{Fault, Options, Protocol, Verdict, check};
//!
//! let protocol: Protocol = "rec X . !request; [?ok; X, ?closed; end]".parse()?;
//! let hasty = "!request; rec X . !request; [?ok; X, ?closed; end]".parse()?;
//! let Verdict::NotSubtype(why) = check(&hasty, &protocol, &Options::default()) else { panic!() };
//! assert_eq!(why.fault, Fault::NotAllowed); // the second request, if the first reply is `closed`
//! # Ok::<(), overtake_checker::ParseError>(())
//! ```

mod budget;
mod choreography;
mod explore;
mod game;
mod graph;
mod id;
mod invariant;
mod machine;
mod options;
mod picture;
// These tests reach private items, so they are built as a part of the library.
#[cfg(test)]
#[path = "../tests/properties/mod.rs"]
mod properties;
mod replay;
mod report;
mod solve;
mod text;
mod verdict;
mod witness;

pub use choreography::{Choreography, Passing, ProjectError, Unplayable};
pub use explore::{Lead, lead};
pub use machine::{BuildError, Builder, Kind, MAX_PEERS, Machine, Protocol, StateId};
pub use options::{Algorithm, Options, Subtyping};
pub use picture::{Picture, pictures};
pub use solve::check;
pub use text::{ParseError, read_text};
pub use verdict::{Action, Counterexample, Fault, Method, Proof, Step, Undecided, Verdict};
