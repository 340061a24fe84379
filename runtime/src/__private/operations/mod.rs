//! The operations that a handle only describes, done on the real endpoint.

pub(crate) mod items;
pub(crate) mod messages;
pub(crate) mod pipeline;
pub(crate) mod racing;
