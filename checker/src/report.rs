//! Evidence in words.

use std::fmt;

use crate::{
    Action, Counterexample, Fault, Kind, Lead, MAX_PEERS, Method, Proof, Step, Undecided,
    machine::NEEDS_ONE_PEER,
};

impl Counterexample {
    /// What goes wrong, in one sentence.
    ///
    /// ```
    /// use overtake_checker::{Options, Verdict, check};
    ///
    /// let verdict = check(&"!c; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
    /// let Verdict::NotSubtype(why) = verdict else { panic!() };
    /// assert!(why.summary().contains("`c`"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn summary(&self) -> String {
        let blamed = self.blamed.map_or("", |blamed| &self.run[blamed].label);
        let unhandled = self.unhandled.as_deref().unwrap_or_default();
        let (to, from) = (with("to", &self.peer), with("from", &self.peer));
        let peer = called(&self.peer);
        match self.fault {
            Fault::NotAllowed => match self.deciding_reply() {
                Some(reply) => format!(
                    "`{blamed}` is sent{to} too early: it is not allowed if {} sends `{}` first",
                    called(&reply.peer),
                    reply.label
                ),
                None => format!("sending `{blamed}`{to} is not allowed here"),
            },
            Fault::NeverTaken if self.repeats_from.is_some() => format!(
                "`{blamed}` is sent{to} too early: the session may go on for ever before its turn"
            ),
            Fault::NeverTaken => {
                format!("`{blamed}` is sent too early: {peer} may send for ever without reading it")
            }
            Fault::EndlessSends => {
                format!("the subtype may send `{blamed}`{to} for ever without reading")
            }
            Fault::TooFarAhead => {
                format!("`{blamed}` is sent{to} further ahead than the options allow")
            }
            Fault::PastBarrier => format!(
                "`{blamed}` is sent{to} too early: it overtakes the barrier after `{}`",
                self.expected_labels.concat()
            ),
            Fault::AfterAbort => {
                format!("`{blamed}` is sent{to} too early: every run aborts before its turn")
            }
            Fault::AnyIsEarly => {
                format!("a send{to} of whichever label is allowed cannot be early")
            }
            Fault::Deadlock if self.expected_peer.is_some() => format!(
                "the subtype waits to receive{from} while {} waits for it",
                called(&self.expected_peer)
            ),
            Fault::Deadlock => "both sides would wait".to_owned(),
            Fault::NothingToReceive if self.peer.is_none() && self.expected_peer.is_some() => {
                "the subtype waits for peers that send it nothing more".to_owned()
            }
            Fault::NothingToReceive if self.peer.is_some() => {
                format!("the subtype waits for {peer}, which sends it nothing more")
            }
            Fault::NothingToReceive => {
                "the subtype waits to receive after the peer has finished".to_owned()
            }
            Fault::Unhandled => format!("`{unhandled}` can arrive{from}, but is not handled"),
            Fault::UnhandledEarly => {
                format!("`{unhandled}` can arrive early{from}, but the poll does not handle it")
            }
            Fault::Unread => format!("the subtype ends with messages{from} left unread"),
            Fault::Unfinished => format!("the subtype ends while {peer} is waiting for a message"),
            Fault::Unreachable => {
                "the subtype gets to a state that it claims is unreachable".to_owned()
            }
            Fault::NotAtPhase => format!(
                "the subtype hands the session on at `{}`, but {}",
                self.phase.as_deref().unwrap_or_default(),
                match self.out_of_step.first().map(|&step| self.run[step].action) {
                    _ if !self.outstanding.is_empty() => "an early send is still outstanding",
                    Some(Action::Arrive) => "a message is still unread",
                    Some(_) => "it has taken a message early",
                    None => "the supertype is not at that phase",
                }
            ),
            Fault::NoWayOn => format!(
                "the subtype polls for a message{from} that is not due, and cannot go on without it"
            ),
            Fault::NeverRead => format!("the subtype may never read `{blamed}`{from}"),
            Fault::NeverSent => {
                format!("the subtype goes on, and never sends the message that {peer} waits for")
            }
        }
    }

    /// The last message that a peer sends before the turn of the blamed send, if that was early.
    ///
    /// ```
    /// use overtake_checker::{Options, Verdict, check};
    ///
    /// let verdict = check(&"!c; ?a; end".parse()?, &"?a; !b; end".parse()?, &Options::default());
    /// let Verdict::NotSubtype(why) = verdict else { panic!() };
    /// assert_eq!(why.deciding_reply().unwrap().label, "a");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn deciding_reply(&self) -> Option<&Step> {
        self.run[self.blamed?..]
            .iter()
            .rfind(|step| matches!(step.action, Action::Receive | Action::Miss | Action::Arrive))
    }

    /// What the subtype does after the run, where no step of it is blamed.
    pub(crate) fn last_act(&self) -> Option<String> {
        let act = match self.fault {
            Fault::Unread | Fault::Unfinished => "end",
            Fault::Deadlock | Fault::NothingToReceive | Fault::Unhandled => "wait to receive",
            Fault::NoWayOn | Fault::UnhandledEarly => "poll",
            Fault::NotAtPhase => "hand on",
            Fault::NeverSent if self.stray_send.is_some() => {
                return self.stray_send.as_deref().map(Step::to_string);
            }
            Fault::NeverSent => "go on",
            Fault::Unreachable => "reach @unreachable",
            Fault::NotAllowed
            | Fault::NeverTaken
            | Fault::NeverRead
            | Fault::EndlessSends
            | Fault::AnyIsEarly
            | Fault::PastBarrier
            | Fault::AfterAbort
            | Fault::TooFarAhead => return None,
        };
        Some(act.to_owned())
    }
}

/// " to B" or " from B", and nothing for a peer with no name.
fn with(preposition: &str, peer: &Option<String>) -> String {
    peer.as_ref().map_or(String::new(), |peer| format!(" {preposition} {peer}"))
}

fn called(peer: &Option<String>) -> &str {
    peer.as_deref().unwrap_or("the peer")
}

/// The summary, the run, and what the supertype allows.
impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\na run of the subtype that gets there:", self.summary())?;
        let steps = self.run.iter().map(Step::to_string).chain(self.last_act());
        for (index, step) in steps.enumerate() {
            let mark =
                if index == self.blamed.unwrap_or(self.run.len()) { "  <- here" } else { "" };
            writeln!(f, "{:>5}. {step}{mark}", index + 1)?;
        }
        if let Some(from) = self.repeats_from {
            writeln!(f, "and so on for ever, from step {}", from + 1)?;
        }
        let (labels, peer) = (self.expected_labels.join(", "), &self.expected_peer);
        match self.expected {
            _ if self.fault == Fault::PastBarrier => {
                write!(f, "there the supertype has a barrier after {labels}")
            }
            Kind::Abort => write!(f, "there the supertype has aborted"),
            Kind::Send => {
                write!(f, "there the supertype sends{} one of: {labels}", with("to", peer))
            }
            Kind::Receive => {
                write!(f, "there the supertype receives{} any of: {labels}", with("from", peer))
            }
            _ => write!(f, "there the supertype has ended"),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (label, to, from) = (&self.label, with("to", &self.peer), with("from", &self.peer));
        match self.action {
            Action::Send => write!(f, "send {label}{to}"),
            Action::SendEarly => write!(f, "send {label}{to} (early)"),
            Action::Receive => write!(f, "receive {label}{from}"),
            Action::ReceiveEarly => write!(f, "receive {label}{from} (early)"),
            Action::Miss => write!(f, "{label} arrives{from}, after this side has given up"),
            Action::Arrive => write!(f, "{label} arrives{from}, and is not read yet"),
            Action::Omit => write!(f, "suppose that {label} is sent{to}"),
            Action::NothingYet => write!(f, "poll: nothing yet{from}"),
            Action::Expects => write!(f, "a message is expected{from}"),
            Action::ExpectsNot => write!(f, "no message is expected{from}"),
        }
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |number, noun| format!("{number} {noun}{}", if number == 1 { "" } else { "s" });
        let how = match self.method {
            Method::Exploration { configurations } => {
                format!("exploration of {}", count(configurations, "configuration"))
            }
            Method::Invariant { pairs, .. } => {
                format!("a verified regular invariant over {} of states", count(pairs, "pair"))
            }
            Method::Witness { nodes, subtrees } => {
                format!(
                    "a simulation tree of {} with {}",
                    count(nodes, "node"),
                    count(subtrees, "witness subtree")
                )
            }
        };
        write!(
            f,
            "proved by {how}{}{}, in {} steps",
            if self.dual { ", on the duals" } else { "" },
            if self.fair { ", if each loop that can end does end" } else { "" },
            self.steps
        )
    }
}

impl fmt::Display for Lead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Lead::Exactly(0) => f.write_str("it never sends early"),
            Lead::Exactly(most) => write!(f, "it gets at most {most} ahead of the supertype"),
            Lead::Unbounded => f.write_str("it can get any number of sends ahead of the supertype"),
            Lead::AtLeast(most) => {
                write!(f, "it gets at least {most} ahead of the supertype; no bound was found")
            }
        }
    }
}

impl fmt::Display for Undecided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Undecided::BudgetSpent => "the budget ran out",
            Undecided::NoWitness => "the witness algorithm found a subtree that is not a witness",
            Undecided::MixedChoice => {
                "the witness algorithm does not apply where one branch sends and another does not"
            }
            Undecided::BeyondWitness => {
                "the witness algorithm knows no hand-on, poll, `expects`, `!*`, second peer, fairness, barrier, or protocol that aborts"
            }
            Undecided::MixedPeers => {
                "one type names the peer of each step, as in `B?yes`, and the other does not"
            }
            Undecided::TooManyPeers => {
                return write!(f, "the two types have more than {MAX_PEERS} peers between them");
            }
            Undecided::NeedsOnePeer => NEEDS_ONE_PEER,
            Undecided::EvidenceRejected => {
                "the checker's own evidence did not verify; please report this as a bug"
            }
        })
    }
}
