//! The in-memory channel loses no wake-up, in any interleaving that loom finds.
//!
//! Its source is compiled here unchanged. This crate takes the name `std`, so that the channel gets
//! loom's locks and atomics.
#![no_std]

extern crate self as std;
extern crate std as real_std;

use real_std::{collections, mem, task};

mod sync {
    pub use loom::sync::{Arc, Mutex, MutexGuard, atomic};
    pub use real_std::sync::PoisonError;
}

#[expect(dead_code, reason = "only the channel's half of the rule is modelled")]
#[path = "../../src/transport/departure.rs"]
mod departure;
#[expect(dead_code, reason = "only waiting is modelled")]
#[path = "../../src/transport/manner.rs"]
mod manner;
#[expect(dead_code, reason = "only sending, receiving and dropping are modelled")]
#[path = "../../src/transport/memory.rs"]
mod memory;
mod models;
#[path = "../../src/transport/yielding.rs"]
mod yielding;

mod error {
    #[derive(Debug, PartialEq)]
    pub enum ErrorKind {
        Disconnected,
        Violation,
    }

    #[derive(Debug, PartialEq)]
    pub struct Error(ErrorKind);

    impl Error {
        pub fn new(kind: ErrorKind, _: &str) -> Self {
            Self(kind)
        }

        pub fn disconnected() -> Self {
            Self(ErrorKind::Disconnected)
        }
    }
}

/// The real one only delays, by a clock that loom cannot replay.
mod pace {
    #[derive(Clone, Copy, PartialEq)]
    pub struct Thread;

    impl Thread {
        pub fn current() -> Self {
            Self
        }
    }

    #[derive(Default)]
    pub struct Pace(());

    impl Pace {
        pub fn took(&mut self, _: usize, _: Thread) {}

        pub fn is_holding_back(&self) -> bool {
            false
        }

        pub fn hold_back(&mut self) {}

        pub fn linger(&mut self, _: Thread, _: impl Fn() -> bool) {}
    }
}
