//! Plain data: the control-flow graph of a function, a role, and settings. It imports nothing else of
//! this crate.

pub mod carried;
mod endpoint;
pub mod flow;
mod kind;
mod node;
pub mod role;
pub mod settings;
pub mod text;
mod value;

use std::hash::{DefaultHasher, Hash, Hasher};

pub fn fingerprint(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// The value of all of `items`, if they are equal.
pub fn only<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|first| items.all(|item| item == *first))
}
