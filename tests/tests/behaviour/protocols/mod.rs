//! The language of `protocol!`.

mod aborts;
mod barriers;
mod conditions;
mod declarations;
mod generics;
mod inclusion;
mod named_fields;
