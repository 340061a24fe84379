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
//! ```
//! use overtake::{Endpoint, Error, protocol, session};
//!
//! protocol! { mod clock(Client, Server) { Client -> Server: Ask; Server -> Client: Time(u64); } }
//!
//! #[session]
//! async fn now(mut ch: Endpoint<clock::Client>) -> Result<u64, Error> {
//!     ch.send(Ask).await?;
//!     let Time(now) = ch.recv().await?;
//!     Ok(now)
//! }
//! # fn main() {}
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | `net` | Sessions over byte streams, and over sinks and streams of messages. |
//! | `connection` | Many conversations on one connection, with [`connection!`](crate::connection!). It implies `net`. |
//! | `tracing` | An event for each message and each endpoint that dies, under the target `overtake`. |
//!
//! # Tracing
//!
//! | Level | Message | When | More fields |
//! |---|---|---|---|
//! | `TRACE` | `send` | The protocol has accepted a message. It may yet fail to be written. | `label`, `at` |
//! | `TRACE` | `receive` | A message is given to the code. | `label`, `at` |
//! | `WARN` | `died: an operation failed` | An operation returns the endpoint's first error. | `kind`, `at` |
//! | `DEBUG` | `died: the peer hung up` | That error is a [hang-up](Error::is_hang_up). | `kind`, `at` |
//! | `WARN`, or at a phase `DEBUG` | `died:` and a reason | It hangs up, is cancelled or is dropped before the end. | |
//!
//! | Field | Value |
//! |---|---|
//! | `protocol`, `role` | Their names in `protocol!`. |
//! | `peer` | The other role. A role with several peers has it only where the event concerns one of them. |
//! | `session` | A number that no other endpoint of the process has. The two ends of a session have different ones. |
//! | `lane`, `conversation` | On a connection: the lane's name, and the conversation's number there, which is 0 on a plain lane. Except under a router, both ends have the same. |
//! | `label`, `at`, `kind` | The message's label, the operation's file and line, and the [`ErrorKind`]. |
//!
//! No event holds a payload, or the text of an error, which may quote one. An endpoint that plays its protocol to
//! the end reports no death.

#[doc(hidden)]
pub mod __private;
pub mod bounds;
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
/// Editing the file triggers a rebuild. A generic role is compared at the types that you give it, as in
/// `v2::Server<u32>`. If either version has `abort` or `barrier`, no send may move, and both need the same words
/// after the same messages, since the old peers' early sends were checked against those words.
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
/// | `budget = N` | The checker's steps before the answer is unknown. The default is 2,500,000. |
/// | `algorithm = "witness"` | Use the published algorithm alone. |
///
/// Options come after any fields. A helper is checked with the options of its caller. It may be generic, nested, or
/// from another crate, and the methods of one `impl` block may be each other's helpers.
///
/// Under `exhaustive`, a catch-all is `_`, a bare binding, an `else`, the code after a `while let` or an `if let`, or
/// a false `matches!` or `==`. `return Err(…)` counts as giving up, even at a phase. The option does not see into a
/// plain function, so it accepts `_ => unexpected()`; write `_ => Err(unexpected())`.
///
/// Among typestates, `#[send]` and `#[recv]` name a peer if there are several, as in `#[send(A)]`. A sending state
/// has a method `send_label(payloads…)` for each label that it lists, which need not be all that the protocol allows.
/// A receiving state `S` has `recv()`, which gives an enum `AfterS` whose variants hold the payloads and then the next
/// state. Each of those consumes its state, and so cancelling it drops the session. To wait with a limit, put
/// `until_ready()` in the `timeout`, and then call `recv()`. For a generic role such as `cell::Client<T>`, each state
/// declares `T` alike. Declare the module outside any function.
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
/// A label starts with a capital letter, and has the same payloads, spelt the same way, at each step of one sender.
/// A payload is any `'static` type in scope, even an [`Endpoint`]. Each loop needs a message, each step must be
/// reachable, and blocks nest at most 100 deep. One call may declare several protocols.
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
///
/// # What it generates
///
/// | Item | What it is |
/// |---|---|
/// | `Client`, `Server` | The roles. A role works through `use` and globs, but not through a `type` alias: a macro of the same name carries the protocol to `#[session]`. |
/// | `Name`, for each `phase Name;` | The phase. |
/// | `FromClient`, `FromServer` | The enum of each role's messages. It is an alias, so `use FromClient::*` and `impl FromClient` do not work; a trait can add methods. |
/// | `channel()` | Connected endpoints in memory, in the order of the roles. They work on any executor, and a send never waits. After 128 operations without a wait, an endpoint yields once. |
/// | `bounded(n)` | The same, but a send waits while the peer has `n` messages unread, and 0 counts as 1. Meanwhile it takes in whatever it is sent, so the bound cannot cause a deadlock. Across threads, an end may spin for up to 20 µs before it waits. |
/// | `FromAny`, `PeersOfClient` | Among three or more roles: the enum of all messages, and with `#[wire]` a struct of a stream for each peer. |
///
/// `#[wire]` on the `mod` lets the protocol run over a byte stream, with the feature `net`. `#[allow]` applies to the
/// whole module, and any other attribute goes to the enums.
///
/// # Parameters
///
/// A protocol may take types, with bounds and a `where` clause, as in `mod cell<T: Clone>(Client, Server)`. They have
/// no defaults, and cannot be lifetimes or constants. Roles and enums take all of them, and phases take none. Each is
/// `'static`, which a struct that holds an endpoint must say. With `#[wire]`, they need to be serde types only where an
/// endpoint is put over a stream. rustc refuses `impl<T> Trait for cell::FromClient<T>`, since that is an alias.
///
/// # Inclusion
///
/// The included protocol may be declared before or after, and its roles are played by different roles of the includer.
/// Its end leads to the next step, its `return` and `abort` end the whole protocol, and its `break` and `continue` stay
/// inside it. Its phases, attributes and bounds are not taken over. A protocol cannot include itself, and may take
/// 50,000 steps, messages and tokens from others. Code is checked against one role, so a helper for the included
/// protocol does not serve the includer.
///
/// # `abort` and `barrier`
///
/// - After `abort`, code is not checked: operations fail with `Disconnected`, `expects()` and `is_alive()` are false,
///   and the function may return anything. `abort` is not [`End`], and no phase can be there.
/// - An early send must be allowed on each run that does not abort before it, and there must be such a run. The
///   aborting label can itself be sent early, or polled.
/// - A peer can send nothing early past a barrier, so a poll treats one as it does the end. On a [`Monitored`], the
///   receive that crosses a barrier reports a send that has overtaken it.
/// - `abort(A, B);` and `barrier(A, B);` are inclusions of protocols with those names.
///
/// # Conditions
///
/// `#[cfg]` and `#[cfg_attr]` go on a `mod`, a step, a message or a payload. Before `M | N` they apply to `M` alone,
/// and a step that has no message left is gone. In `#[session]` code they go on statements, arms, arguments, fields,
/// methods and typestates. Only the configuration that is being built is checked, while `if cfg!(…)` is checked both
/// ways. Past about 180 different predicates in one item, raise the crate's `recursion_limit`.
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
