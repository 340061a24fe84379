//! What is read from an item before its bodies: the attribute's arguments, the signatures, and where
//! the user's own code is.

pub mod arguments;
pub mod endpoint;
pub mod signature;
pub mod wrappers;
