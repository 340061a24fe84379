//! The macros by which a protocol can be a lane. They exist with or without the feature `connection`.

/// Keeps its items if this crate has the feature `connection`.
#[cfg(feature = "connection")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_connection {
    ($($items:tt)*) => { $($items)* };
}

#[cfg(not(feature = "connection"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_connection {
    ($($items:tt)*) => {};
}

#[cfg(not(feature = "connection"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __connection {
    ($($declaration:tt)*) => {
        ::core::compile_error! { "`connection!` needs the feature `connection`\nhelp: `cargo add overtake --features connection`" }
    };
}

/// A protocol's answer where it has what a lane needs.
#[doc(hidden)]
#[macro_export]
macro_rules! __holds {
    ({ $($if_so:tt)* } $otherwise:tt) => { $($if_so)* };
}

/// A protocol's answer where it lacks what a lane needs.
#[doc(hidden)]
#[macro_export]
macro_rules! __fails {
    ($if_so:tt { $($otherwise:tt)* }) => { $($otherwise)* };
}

#[cfg(not(feature = "connection"))]
pub use __connection as connection;
pub use __fails as fails;
pub use __holds as holds;
pub use __if_connection as if_connection;
#[cfg(feature = "connection")]
pub use overtake_macros::__connection as connection;
