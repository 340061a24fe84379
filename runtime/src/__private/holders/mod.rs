//! The ways in which a checked function holds an endpoint, and gives it to other code.

pub(crate) mod direct;
pub(crate) mod home;
pub(crate) mod moves;
pub(crate) mod open;
pub(crate) mod parking;
