//! Session types for ordinary async code.
//!
//! Declare a protocol of two or more roles with [`protocol!`], write a plain `async fn` that sends
//! and receives on an [`Endpoint`], and add [`#[session]`](session). It compiles only if it follows
//! the protocol. A send may overtake replies, if it is allowed whatever they turn out to be.
//!
//! The checked endpoints of one session never deadlock each other, never get a message that they
//! do not handle and leave none unread, unless one gives up; then its peers get an [`Error`]. What
//! is checked is the order of labels. Which request a payload answers is not.
//!
//! | Feature | Adds |
//! |---|---|
//! | `net` | Sessions over byte streams, and over sinks and streams of messages. |
//! | `connection` | Many conversations on one connection, with [`connection!`](crate::connection!). It implies `net`. |
//! | `tracing` | An event for each message and each endpoint that dies, under the target `overtake`. None holds a payload. |

#[doc(hidden)]
pub mod __private;
#[cfg(feature = "net")]
mod connect;
#[cfg(feature = "connection")]
pub mod connection;
#[cfg(feature = "net")]
mod detach;
mod endpoint;
mod error;
mod handle;
mod link;
mod monitor;
mod monitored;
#[cfg(feature = "net")]
pub mod net;
mod role;
mod transport;

// The macros read this variable. Naming it here makes cargo build again when it changes.
const _: Option<&str> = option_env!("OVERTAKE_DUMP");

#[cfg(feature = "connection")]
pub use connection::{Acceptor, Driver, Opener};
pub use endpoint::Endpoint;
pub use error::{Error, ErrorKind};
pub use monitored::Monitored;
/// Asserts at compile time that a new version of a role works with the old version's peers.
///
/// Between two roles, each message that can pass must also have the same payload types. A file, in
/// the syntax of [`Role::SESSION_TYPE`], holds labels only; its path is relative to the crate's
/// manifest. The options of [`#[session]`](session) may follow.
///
/// ```
/// overtake::protocol! {
///     mod v1(Client, Server) { Client -> Server: Get(u32); }
///     mod v2(Client, Server) { Client -> Server: Get(u32) | Put(u32); }
/// }
///
/// // New servers can serve old clients, so deploy the servers first.
/// overtake::assert_subtype!(v2::Server, v1::Server);
/// # fn main() {}
/// ```
pub use overtake_macros::assert_subtype;
/// Checks an `async fn` against the protocol of each [`Endpoint`] that it takes.
///
/// | Written on | Meaning |
/// |---|---|
/// | a function that takes `Endpoint<Role>` | It plays the role to the end, or hands the endpoint on. |
/// | a function that takes `&mut Endpoint<Role>` | A helper, checked as part of each caller. |
/// | a function that takes `&mut Endpoint<Role, Phase>` | An exchange, from that phase back to it. Any code can call it. |
/// | a function that has `let mut ch: Endpoint<Role, Phase> = …` | That is checked like a parameter, to the end of its scope. |
/// | an `impl` block | Its methods are checked, and may be each other's helpers. |
/// | an `impl` block, as `#[session(self.conn: Endpoint<Role, Phase>)]` | Its `&mut self` methods are exchanges on that field, or parts of one if marked `#[session(helper)]`. |
/// | a module, as `#[session(Role)]` or `#[session(Role, Phase)]` | Its enums declare typestates. |
///
/// | Option | Meaning |
/// |---|---|
/// | `recover` | An exchange that is cancelled or fails leaves its endpoint open. The next one that has `recover` first discards what was still due. |
/// | `exhaustive` | It is an error if only a catch-all takes a label that can arrive, and gives up. |
/// | `subtyping = "fair"` | Assume that a loop which can end does end, so a loop may send any number ahead. |
/// | `subtyping = "sync"` | No send may be early. |
/// | `max_ahead = N` | At most `N` early sends may be outstanding. |
/// | `budget = N` | The checker's steps before the answer is unknown. |
/// | `algorithm = "witness"` | Use the published algorithm alone. |
///
/// ```
/// use overtake::{Endpoint, Error, protocol, session};
///
/// protocol! {
///     mod greeting(Client, Server) {
///         Server -> Client: Banner(String);
///         Client -> Server: Hello;
///     }
/// }
///
/// #[session(max_ahead = 1)]
/// async fn greet(mut ch: Endpoint<greeting::Client>) -> Result<String, Error> {
///     ch.send(Hello).await?; // early: it does not depend on the banner
///     let Banner(text) = ch.recv().await?;
///     Ok(text)
/// }
/// # fn main() {}
/// ```
pub use overtake_macros::session;
pub use role::{End, Phase, Role, Start};

/// Declares a protocol between 2 to 128 roles, as a module.
///
/// | Step | Meaning |
/// |---|---|
/// | `A -> B: M(T, U);` | A sends `M`, with any number of payloads. |
/// | `A -> B: M { a: T, b: U };` | The payloads have names. |
/// | `A -> B, C: M;` | A sends the same label to each, in turn. |
/// | `A -> B: M \| N;` | A chooses, and both go on alike. |
/// | `A -> B { M \| N => { … } O => break, }` | A chooses, with arms as in `match`. |
/// | `loop`, `'name: loop`, `break`, `continue`, `return` | As in Rust. |
/// | `abort` | Ends the session by giving up, for both sides. Whatever either has sent early is dropped. Two roles only. |
/// | `barrier;` | No send after this may overtake a message before it. Two roles only. |
/// | `phase Name;` | Names the point before the next step, where an endpoint can rest. |
/// | `other(A, B);`, `other::<T>(A, B);` | Pastes in another protocol of the same call. |
///
/// A protocol may take type parameters, as in `mod cell<T>(Client, Server)`. `#[cfg]` can go on a
/// step, a message or a payload.
///
/// The module holds a type for each role and each phase, `channel()`, `bounded(n)`, and an enum `FromA` of the messages of each
/// role `A`. Derives go to those enums. With the feature `net`, `#[wire]` lets the protocol run over
/// a byte stream.
///
/// ```
/// overtake::protocol! {
///     /// Counts until it is told to stop.
///     #[derive(Debug)]
///     pub mod counter(Client, Server) {
///         loop {
///             Client -> Server { Add(u32) => {} Stop => break }
///         }
///         Server -> Client: Total(u32);
///     }
/// }
///
/// let (client, server) = counter::channel();
/// assert_eq!(counter::Client::SESSION_TYPE, "rec X0 . [!Add;X0, !Stop;?Total;end]");
/// ```
#[macro_export]
macro_rules! protocol {
    ($($declaration:tt)*) => {
        $crate::__private::protocol! { $crate $($declaration)* }
    };
}

/// Declares a connection that carries several conversations at once, as a module. Needs the feature `connection`.
///
/// | Lane | Meaning | Its field |
/// |---|---|---|
/// | `name: protocol(A, B);` | One conversation, in which the sides `A` and `B` play the protocol's two roles, in that order. | An [`Endpoint`] |
/// | `name: many protocol(A, B);` | Any number of conversations. `A` opens each, so its role must send first. | An `Opener` for `A`, and an `Acceptor` for `B` |
///
/// The module has a struct for each side, with a public field for each lane, and these ways to make them:
///
/// | Function | Makes |
/// |---|---|
/// | `channel()` | Both sides, in memory. |
/// | `Side::over_stream(io)`, `Side::over_stream_with(io, limits)` | One side and its `Driver`, in Overtake's own frames. The connection and each protocol need `#[wire]`. |
/// | `Side::over_frames(sink, stream, router, limits)` | One side and its `Driver`, in the frames of an existing protocol. For the `Router`, the module has an enum `Lane`, and an enum `FromSide` of each side's messages. |
///
/// Conversations are checked apart. To give one up ends only that one.
///
#[cfg_attr(feature = "connection", doc = "```")]
#[cfg_attr(not(feature = "connection"), doc = "```ignore")]
/// overtake::protocol! {
///     pub mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(u32); }
///     pub mod notice(Writer, Reader) { loop { Writer -> Reader: Notice(String); } }
/// }
///
/// overtake::connection! {
///     pub mod rpc(Client, Server) {
///         calls: many call(Client, Server);
///         notices: notice(Server, Client);
///     }
/// }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
/// let (client, _server) = rpc::channel();
/// let notices: overtake::Endpoint<notice::Reader> = client.notices;
/// let call: overtake::Endpoint<call::Caller> = client.calls.open().await?;
/// # Ok(()) }
/// ```
#[macro_export]
macro_rules! connection {
    ($($declaration:tt)*) => {
        $crate::__private::connection! { $crate $($declaration)* }
    };
}
