//! The three answers, and the evidence that comes with each.

use crate::{Kind, StateId};

/// Whether one machine is a subtype of another. The two definite answers are never wrong.
///
/// ```
/// use overtake_checker::{Options, Verdict, check};
///
/// let verdict = check(&"!b; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
/// let Verdict::Subtype(_) = verdict else { panic!() };
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is.
    Subtype(Proof),
    /// It is not.
    NotSubtype(Counterexample),
    /// The question is undecidable in general, and this case was not decided.
    Unknown(Undecided),
}

/// How subtyping was proved.
///
/// ```
/// use overtake_checker::{Options, Verdict, check};
///
/// let verdict = check(&"!b; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
/// let Verdict::Subtype(proof) = verdict else { panic!() };
/// assert!(proof.steps > 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// The method that succeeded.
    pub method: Method,
    /// It succeeded on the dual question, which has the same answer.
    pub dual: bool,
    /// It needed the assumption of [`Subtyping::Fair`](crate::Subtyping::Fair).
    pub fair: bool,
    /// The steps of the budget that all methods used.
    pub steps: u64,
}

/// A way to prove subtyping, with the size of what it found.
///
/// ```
/// use overtake_checker::{Method, Options, Verdict, check};
///
/// let verdict = check(&"!b; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
/// let Verdict::Subtype(proof) = verdict else { panic!() };
/// assert!(matches!(proof.method, Method::Exploration { .. }));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The game has finitely many configurations, and none fails.
    #[non_exhaustive]
    Exploration {
        /// How many there are.
        configurations: usize,
    },
    /// A regular set of queues for each pair of states is closed under the rules and meets no
    /// failure. A separate verifier has checked that.
    #[non_exhaustive]
    Invariant {
        /// The pairs of states.
        pairs: usize,
        /// How many labels ahead the widening looked, or `None` if the sets are exact.
        lookahead: Option<usize>,
    },
    /// Each branch of the simulation tree ends well, repeats, or enters a witness subtree.
    #[non_exhaustive]
    Witness {
        /// The nodes of the finite simulation tree.
        nodes: usize,
        /// The witness subtrees in it.
        subtrees: usize,
    },
}

/// Why there is no answer.
///
/// ```
/// use overtake_checker::{Options, Verdict, check};
///
/// let mut options = Options::default();
/// options.budget = 0;
/// let Verdict::Unknown(reason) = check(&"!b; ?a; end".parse()?, &"?a; !b; end".parse()?, &options) else { panic!() };
/// println!("{reason:?}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Undecided {
    /// The budget ran out. A larger one may decide it.
    BudgetSpent,
    /// The paper's algorithm, run alone, ended with a subtree that is not a witness.
    NoWitness,
    /// The paper's algorithm, run alone, does not apply: one branch of the subtype sends where
    /// another receives or ends.
    MixedChoice,
    /// What a search found did not pass its separate check. That is a bug in this crate.
    EvidenceRejected,
    /// The paper's algorithm, run alone, does not apply: it knows no hand-on, poll, `expects`,
    /// [`Kind::SendAny`], second peer, fairness, barrier, or protocol that aborts.
    BeyondWitness,
    /// One machine names its peers, and the other does not.
    MixedPeers,
    /// The two machines together have more than [`MAX_PEERS`](crate::MAX_PEERS) peers.
    TooManyPeers,
    /// The supertype aborts or has a barrier, and the two machines have several peers between them.
    NeedsOnePeer,
}

/// A run that goes wrong. It has been replayed against the rules.
///
/// ```
/// use overtake_checker::{Options, Verdict, check};
///
/// let verdict = check(&"!c; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
/// let Verdict::NotSubtype(why) = verdict else { panic!() };
/// assert_eq!(why.expected_labels, ["b"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// What goes wrong.
    pub fault: Fault,
    /// What the subtype does, from its start.
    pub run: Vec<Step>,
    /// The state of the subtype after the run.
    pub state: StateId,
    /// The position in `run` of the send at fault, if a send is; or of the arrival that is never
    /// read.
    pub blamed: Option<usize>,
    /// The label that is not handled, for [`Fault::Unhandled`] and [`Fault::UnhandledEarly`].
    pub unhandled: Option<String>,
    /// The peer that the fault is about, if there is one and it has a name: that of the blamed
    /// step, of the label that is not handled, or the one that is waited for or kept waiting.
    pub peer: Option<String>,
    /// What the supertype does at the point of the fault: sends, receives, ends or aborts.
    pub expected: Kind,
    /// The labels that it has there. For [`Fault::PastBarrier`], only the one that leads to the barrier.
    pub expected_labels: Vec<String>,
    /// The peer that it has there, if that has a name.
    pub expected_peer: Option<String>,
    /// The phase that the subtype asks for, for [`Fault::NotAtPhase`].
    pub phase: Option<String>,
    /// The positions in `run` of the sends that the supertype has yet to make, oldest first.
    pub outstanding: Vec<usize>,
    /// The positions in `run` of the peers' messages that are out of step, oldest first: each
    /// [`Action::ReceiveEarly`] that the supertype has yet to reach, and each [`Action::Arrive`]
    /// that the subtype has yet to read.
    pub out_of_step: Vec<usize>,
    /// If the fault is that the run can go on for ever: the position in `run` from which it repeats.
    pub repeats_from: Option<usize>,
    /// For [`Fault::NeverSent`]: the send to another peer that the subtype makes after the run.
    pub stray_send: Option<Box<Step>>,
}

/// One message of a [`Counterexample`], or one answer that the subtype gets.
///
/// ```
/// use overtake_checker::{Options, Verdict, check};
///
/// let verdict = check(&"!c; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
/// let Verdict::NotSubtype(why) = verdict else { panic!() };
/// assert_eq!(why.run[0].label, "c");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The state of the subtype that takes the step. For a message that a poll or a wait for any
    /// peer takes, it is the receive from that peer.
    pub state: StateId,
    /// What it does.
    pub action: Action,
    /// With which label. Empty if the step is no message.
    pub label: String,
    /// With which peer, if there is one and it has a name.
    pub peer: Option<String>,
    /// The step is made by a poll or by a wait for any peer.
    pub polled: bool,
}

/// What the subtype does in a [`Step`].
///
/// ```
/// use overtake_checker::{Action, Options, Verdict, check};
///
/// let verdict = check(&"!c; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
/// let Verdict::NotSubtype(why) = verdict else { panic!() };
/// assert_eq!(why.run[0].action, Action::SendEarly);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// It sends in its turn.
    Send,
    /// It sends where the supertype would first receive, or send to another peer.
    SendEarly,
    /// It receives.
    Receive,
    /// It has given up, and the peer sends this.
    Miss,
    /// It polls, and takes a message that is not yet due.
    ReceiveEarly,
    /// It polls, and there is nothing yet.
    NothingYet,
    /// It asks whether the peer sends next, and the answer is yes.
    Expects,
    /// It asks whether the peer sends next, and the answer is no.
    ExpectsNot,
    /// The peer sends this, and the subtype has not read it yet.
    Arrive,
    /// The supertype makes this send, which the subtype has not made. An early send to another peer
    /// must be right whichever label this is.
    Omit,
}

/// What goes wrong in a [`Counterexample`].
///
/// ```
/// use overtake_checker::{Fault, Options, Verdict, check};
///
/// let verdict = check(&"!c; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
/// let Verdict::NotSubtype(why) = verdict else { panic!() };
/// assert_eq!(why.fault, Fault::NotAllowed);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The supertype cannot make the blamed send when its turn comes, or it has no turn.
    NotAllowed,
    /// The blamed send is early, and the session may go on for ever without its being read.
    NeverTaken,
    /// The subtype may repeat the blamed send for ever while a message waits to be read.
    EndlessSends,
    /// The blamed send is earlier than the options allow.
    TooFarAhead,
    /// Both sides wait to receive.
    Deadlock,
    /// The subtype waits to receive after the supertype has ended, or has done with that peer.
    NothingToReceive,
    /// A label can arrive that the subtype does not receive.
    Unhandled,
    /// The subtype ends with messages unread.
    Unread,
    /// The subtype ends while the peer waits for a message.
    Unfinished,
    /// The subtype gets to a [`Kind::Unreachable`] state.
    Unreachable,
    /// The subtype hands the session on away from its phase, or with something outstanding.
    NotAtPhase,
    /// The subtype polls for a message that is not due, and cannot go on without it.
    NoWayOn,
    /// A label can arrive early that a poll does not receive.
    UnhandledEarly,
    /// The subtype goes on, and may never read the blamed message.
    NeverRead,
    /// The subtype goes on, and can never make the send that a peer waits for.
    NeverSent,
    /// The blamed send is a [`Kind::SendAny`], and its turn has not come.
    AnyIsEarly,
    /// The blamed send comes after a barrier, and overtakes a message that comes before it.
    PastBarrier,
    /// The blamed send is early, and every run of the supertype aborts before its turn.
    AfterAbort,
}
