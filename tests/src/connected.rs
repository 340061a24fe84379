//! A connection that the tests use from another crate. Like all of this crate, it must lack no documentation.

overtake::connection! {
    /// One lane.
    pub mod ward(Nurse, Office) { records: super::hospital(Nurse, Office); }
}
