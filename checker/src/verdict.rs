//! The three answers, and the evidence that comes with each.

use crate::{Kind, StateId};

/// Whether one machine is a subtype of another. The two definite answers are never wrong.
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
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// The method that succeeded.
    pub method: Method,
    /// It succeeded on the dual question, which has the same answer.
    pub dual: bool,
    /// The steps of the budget that all methods used.
    pub steps: u64,
}

/// A way to prove subtyping, with the size of what it found.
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
    /// The paper's algorithm, run alone, does not apply: the subtype hands the session on.
    BeyondWitness,
}

/// A run that goes wrong. It has been replayed against the rules.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// What goes wrong.
    pub fault: Fault,
    /// What the subtype does, from its start.
    pub run: Vec<Step>,
    /// The state of the subtype after the run.
    pub state: StateId,
    /// The position in `run` of the send at fault, if a send is.
    pub blamed: Option<usize>,
    /// The label that is not handled, for [`Fault::Unhandled`].
    pub unhandled: Option<String>,
    /// What the supertype does at the point of the fault: sends, receives or ends.
    pub expected: Kind,
    /// The labels that it has there.
    pub expected_labels: Vec<String>,
    /// The phase that the subtype asks for, for [`Fault::NotAtPhase`].
    pub phase: Option<String>,
    /// The positions in `run` of the sends that the supertype has yet to make, oldest first.
    pub outstanding: Vec<usize>,
}

/// One message of a [`Counterexample`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The state of the subtype that takes the step.
    pub state: StateId,
    /// What it does.
    pub action: Action,
    /// With which label.
    pub label: String,
}

/// What the subtype does in a [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// It sends in its turn.
    Send,
    /// It sends where the supertype would first receive.
    SendEarly,
    /// It receives.
    Receive,
    /// It has given up, and the peer sends this.
    Miss,
}

/// What goes wrong in a [`Counterexample`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The supertype cannot make the blamed send when its turn comes.
    NotAllowed,
    /// The blamed send is early, and the peer may send for ever without reading it.
    NeverTaken,
    /// The subtype may repeat the blamed send for ever while a message waits to be read.
    EndlessSends,
    /// The blamed send is earlier than the options allow.
    TooFarAhead,
    /// Both sides wait to receive.
    Deadlock,
    /// The subtype waits to receive after the supertype has ended.
    NothingToReceive,
    /// A label can arrive that the subtype does not receive.
    Unhandled,
    /// The subtype ends with messages unread.
    Unread,
    /// The subtype ends while the peer waits for a message.
    Unfinished,
    /// The subtype gets to a [`Kind::Unreachable`] state.
    Unreachable,
    /// The subtype hands the session on away from its phase, or with early sends outstanding.
    NotAtPhase,
}
