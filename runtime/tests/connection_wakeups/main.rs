//! A connection loses no wake-up between its driver and its conversations, in any interleaving that loom finds.
//!
//! The sources of the hub, the driver and Overtake's frames are compiled here unchanged, with loom's lock. The
//! other modules here stand for the parts of the crate that those use.
#![expect(dead_code, unused_imports, reason = "only waiting and waking are modelled")]

#[path = "../../src/connection"]
mod connection {
    use loom::sync::{Mutex, MutexGuard};

    mod driver;
    mod hub;
    mod lanes;

    mod framed {
        mod frame;
        #[path = "../../../tests/connection_wakeups/models.rs"]
        mod models;
        mod rules;
        mod socket;
        mod stream;
    }
}

mod error {
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub enum ErrorKind {
        Disconnected,
        TooLarge,
        Other,
    }

    #[derive(Debug, PartialEq)]
    pub struct Error(ErrorKind);

    impl Error {
        pub fn new(kind: ErrorKind, _: impl Sized) -> Self {
            Self(kind)
        }

        pub fn disconnected() -> Self {
            Self(ErrorKind::Disconnected)
        }

        pub fn malformed(_: impl Sized) -> Self {
            Self(ErrorKind::Other)
        }

        pub fn dead(_: &str) -> Self {
            Self(ErrorKind::Other)
        }

        pub fn copy(&self) -> Self {
            Self(self.0)
        }

        pub fn kind(&self) -> ErrorKind {
            self.0
        }
    }

    impl From<std::io::Error> for Error {
        fn from(_: std::io::Error) -> Self {
            Self::disconnected()
        }
    }
}

mod net {
    #[derive(Clone, Copy)]
    pub struct Limits {
        pub buffered: usize,
        pub conversations: usize,
        pub close_wait: std::time::Duration,
    }

    pub mod wire {
        pub fn protocol_of(_: &[u8]) -> Option<&'static str> {
            None
        }
    }
}

mod transport {
    pub mod remote {
        use std::task::{Context, Poll};

        pub enum Read {
            Data,
            Ended,
            Failed(crate::error::Error),
        }

        /// It never runs out, so that no timer hides a lost wake-up.
        pub struct Patience;

        impl Patience {
            pub fn new(_: std::time::Duration) -> Self {
                Self
            }

            pub fn poll_expired(&mut self, _: &mut Context<'_>) -> Poll<()> {
                Poll::Pending
            }

            pub fn reset(&mut self) {}
        }

        pub fn outside_the_budget<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
    }
}
