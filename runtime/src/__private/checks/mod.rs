//! What makes generated code compile only if it is the code that was checked.

pub(crate) mod fingerprint;
pub(crate) mod names;
