//! Roles and messages: what `protocol!` implements.

/// One side of a protocol. Only [`protocol!`](crate::protocol) implements it.
///
/// ```
/// overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
///
/// fn describe<R: overtake::Role>() -> &'static str {
///     R::SESSION_TYPE
/// }
/// # fn main() {
/// assert_eq!(describe::<ping::Server>(), "?Ping;end");
/// # }
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is not a role declared by `protocol!`")]
pub trait Role: Declared + Sized + 'static {
    /// The enum of the messages that this role sends.
    type Sends: Message;
    /// The enum of the messages that it receives. Among three or more roles that is `FromAny`, which
    /// holds the enum of each sender.
    type Receives: Message;
    /// What `recv` gives: the enum of its peer's messages, if it has just one peer.
    type FromPeer;
    /// What this role does, in the text syntax that `overtake check` reads.
    const SESSION_TYPE: &'static str;

    /// Among three or more roles: a message of its own, as the others receive it.
    #[doc(hidden)]
    fn __signed(_: Self::Sends) -> Self::Receives {
        unreachable!("two roles have an enum for each way")
    }
}

/// The part of a [`Role`] that only generated code uses. `R: Role` implies it, so no other code needs to name it.
pub trait Declared {
    /// A type that hashes the role's machine.
    #[doc(hidden)]
    type Fingerprint;
    /// What errors and traces call the role.
    #[doc(hidden)]
    const NAMES: Names;
    /// The machine itself, which starts at its first turn.
    #[doc(hidden)]
    const TURNS: &'static [Turn];
    /// Among three or more roles: those that it has a step with. Otherwise none.
    #[doc(hidden)]
    const PEERS: &'static [Peer] = &[];
    /// For each turn, the [`PeerId`] of its step.
    #[doc(hidden)]
    const PEER_OF_TURN: &'static [u8] = &[];
    /// The turn at which the protocol has aborted, if it can.
    #[doc(hidden)]
    const ABORT: Option<TurnId> = None;
    /// The [`TurnId`] and the [`LabelId`] of each step that leads to a barrier.
    #[doc(hidden)]
    const BARRIERS: &'static [(u32, u32)] = &[];
    /// Room for an endpoint at each phase that the protocol declares.
    #[doc(hidden)]
    type Slots: Default;
}

/// The names that `protocol!` was given.
#[derive(Clone, Copy)]
pub struct Names {
    /// The protocol's module.
    pub protocol: &'static str,
    /// This role.
    pub role: &'static str,
    /// The other role of a protocol that has two. Otherwise see [`Declared::PEERS`].
    pub only_peer: &'static str,
}

/// A point of the protocol of the role `R` at which an [`Endpoint`](crate::Endpoint) can rest:
/// [`Start`], [`End`], or one that `phase Name;` declares. Only [`protocol!`](crate::protocol)
/// implements it.
///
/// ```
/// use overtake::{Endpoint, Phase, Role};
///
/// fn drop_the_dead<R: Role, P: Phase<R>>(pool: &mut Vec<Endpoint<R, P>>) {
///     pool.retain(Endpoint::is_alive);
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a phase of `{R}`",
    note = "it must be of the role's own protocol; with three or more roles, it must also be at a point that the role knows it has reached"
)]
pub trait Phase<R>: 'static {
    #[doc(hidden)]
    const REST: Rest;
    /// A type that hashes its name.
    #[doc(hidden)]
    type Name;
}

/// The phase before the first step of every protocol. New endpoints are made there.
///
/// `&mut Endpoint<Role, Start>`, with the phase written, makes a function an exchange.
///
/// ```
/// overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
/// # fn main() {
/// let client: overtake::Endpoint<ping::Client, overtake::Start> = ping::channel().0;
/// # }
/// ```
#[derive(Debug)]
pub enum Start {}

/// The phase after the last step of every protocol. An endpoint there is good only for getting its
/// stream back.
///
/// ```
/// use overtake::{End, Endpoint, Error, protocol, session};
///
/// protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
///
/// #[session]
/// async fn ping(mut ch: Endpoint<ping::Client>) -> Result<Endpoint<ping::Client, End>, Error> {
///     ch.send(Ping).await?;
///     Ok(ch.at::<End>())
/// }
/// # fn main() {}
/// ```
#[derive(Debug)]
pub enum End {}

impl<R: Role> Phase<R> for Start {
    const REST: Rest = Rest::Turn(TurnId(0));
    type Name = Checksum<0>;
}

impl<R: Role> Phase<R> for End {
    const REST: Rest = Rest::End;
    type Name = Checksum<1>;
}

/// Where a phase is.
#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    /// This turn.
    Turn(TurnId),
    /// Any turn that ends the protocol.
    End,
}

/// A hash as a type. It ties the code that was checked to the code that runs.
#[derive(Clone, Copy)]
pub struct Checksum<const HASH: u64>;

/// A position among the sorted labels of one enum of messages.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LabelId(pub u32);

/// A position among the peers of a role. The only one is the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PeerId(pub u8);

impl PeerId {
    pub(crate) const ONLY: Self = Self(0);

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    /// Each peer of `R`, in a protocol of three or more roles.
    pub(crate) fn all_of<R: Role>() -> impl Iterator<Item = Self> {
        (0..R::PEERS.len() as u8).map(Self)
    }

    /// The peers of `R` that this one may be waiting for, directly or through other roles. It is
    /// among them itself.
    #[inline]
    pub(crate) fn group<R: Role>(self) -> impl Iterator<Item = Self> {
        let group = |peer: Self| R::PEERS[peer.index()].group;
        Self::all_of::<R>().filter(move |&other| group(other) == group(self))
    }

    pub(crate) fn name<R: Role>(self) -> &'static str {
        R::PEERS.get(self.index()).map_or(R::NAMES.only_peer, |peer| peer.name)
    }
}

/// A role that this one has a step with, in a protocol of three or more.
pub struct Peer {
    /// The name of its role.
    pub name: &'static str,
    /// The label of each message that it sends, sorted.
    pub labels: &'static [&'static str],
    /// Two peers have the same number if the protocol joins them by a path that avoids this role.
    pub group: u8,
}

/// A role, with respect to the peer whose [`PeerId`] is `PEER`.
pub trait Hears<const PEER: u8>: Role {
    /// The enum of that peer's messages.
    type Messages;

    /// The message is from that peer.
    fn open(message: Self::Receives) -> Self::Messages;
}

/// A position among the turns of a role.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TurnId(pub u32);

impl TurnId {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A state of a role. With no steps, it is the end, or where the protocol has aborted.
pub struct Turn {
    /// The role picks the step, not its peer.
    pub sends: bool,
    /// It is the start, or a phase.
    pub rests: bool,
    /// The labels that can pass here, sorted.
    pub labels: &'static [&'static str],
    /// For each of those, its [`LabelId`] and the [`TurnId`] after it. Bare numbers cost less to
    /// compile.
    pub steps: &'static [(u32, u32)],
}

impl Turn {
    #[inline(always)]
    pub(crate) fn after(&self, label: LabelId) -> Option<TurnId> {
        let step = match self.steps {
            few @ ([] | [_] | [_, _] | [_, _, _]) => few.iter().find(|step| step.0 == label.0)?,
            _ => self.search(label)?,
        };
        Some(TurnId(step.1))
    }

    pub(crate) fn next_turns(&self) -> impl Iterator<Item = TurnId> {
        self.steps.iter().map(|&(_, next)| TurnId(next))
    }

    fn search(&self, label: LabelId) -> Option<&(u32, u32)> {
        self.steps
            .binary_search_by_key(&label.0, |step| step.0)
            .ok()
            .map(|index| &self.steps[index])
    }
}

/// An enum of messages, such as `FromClient`.
///
/// ```
/// overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
///
/// struct Outbox<M: overtake::bounds::Message>(Vec<M>);
///
/// # fn main() {
/// let outbox = Outbox(vec![ping::FromClient::Ping]);
/// # }
/// ```
pub trait Message {
    /// The labels of the enum, sorted.
    #[doc(hidden)]
    const LABELS: &'static [&'static str];

    /// The position of this message's label in [`LABELS`](Self::LABELS).
    #[doc(hidden)]
    fn label_id(&self) -> LabelId;

    /// The name of this message's label.
    #[doc(hidden)]
    fn label(&self) -> &'static str {
        Self::LABELS[self.label_id().0 as usize]
    }

    /// The role whose message this is, in an enum that has those of several.
    #[doc(hidden)]
    fn sender(&self) -> Option<&'static str> {
        None
    }
}
