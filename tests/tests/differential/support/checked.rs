//! Real endpoints.

use overtake::Endpoint;

use super::{
    noisy::{Noisy, ms},
    run::Task,
    store, trace,
};

/// What the version with `#[session]` imports.
#[allow(unused_imports, reason = "for the generated programs")]
pub mod prelude {
    pub use overtake::{Endpoint, Error, Start, session};

    pub use super::super::store;
}

peer!(store::channel, #[overtake::session]);
