//! Evidence in words.

use std::fmt;

use crate::{Action, Counterexample, Fault, Kind, Lead, Method, Proof, Step, Undecided};

impl Counterexample {
    /// What goes wrong, in one sentence.
    pub fn summary(&self) -> String {
        let sent = self.blamed.map_or("", |blamed| &self.run[blamed].label);
        match self.fault {
            Fault::NotAllowed => match self.deciding_reply() {
                Some(reply) => format!(
                    "`{sent}` is sent too early: it is not allowed if the peer sends `{}` first",
                    reply.label
                ),
                None => format!("sending `{sent}` is not allowed here"),
            },
            Fault::NeverTaken => {
                format!("`{sent}` is sent too early: the peer may send for ever without reading it")
            }
            Fault::EndlessSends => {
                format!("the subtype may send `{sent}` for ever without reading")
            }
            Fault::TooFarAhead => format!("`{sent}` is sent further ahead than the options allow"),
            Fault::Deadlock => "both sides would wait".to_owned(),
            Fault::NothingToReceive => {
                "the subtype waits to receive after the peer has finished".to_owned()
            }
            Fault::Unhandled => format!(
                "`{}` can arrive, but is not handled",
                self.unhandled.as_deref().unwrap_or_default()
            ),
            Fault::Unread => "the subtype ends with messages left unread".to_owned(),
            Fault::Unfinished => {
                "the subtype ends while the peer is waiting for a message".to_owned()
            }
            Fault::Unreachable => {
                "the subtype gets to a state that it claims is unreachable".to_owned()
            }
            Fault::NotAtPhase => format!(
                "the subtype hands the session on at `{}`, but {}",
                self.phase.as_deref().unwrap_or_default(),
                if self.outstanding.is_empty() {
                    "the supertype is not at that phase"
                } else {
                    "an early send is still outstanding"
                }
            ),
        }
    }

    /// The last message that the peer sends before it turns to the blamed send, if that was early.
    pub fn deciding_reply(&self) -> Option<&Step> {
        self.run[self.blamed?..]
            .iter()
            .rfind(|step| matches!(step.action, Action::Receive | Action::Miss))
    }

    /// What the subtype does after the run, where the fault is not in a send.
    pub(crate) fn last_act(&self) -> Option<&'static str> {
        match self.fault {
            Fault::Unread | Fault::Unfinished => Some("end"),
            Fault::Deadlock | Fault::NothingToReceive | Fault::Unhandled => Some("wait to receive"),
            Fault::NotAtPhase => Some("hand on"),
            Fault::Unreachable => Some("reach @unreachable"),
            Fault::NotAllowed | Fault::NeverTaken | Fault::EndlessSends | Fault::TooFarAhead => {
                None
            }
        }
    }
}

/// The summary, the run, and what the supertype allows.
impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\na run of the subtype that gets there:", self.summary())?;
        let steps = self.run.iter().map(Step::to_string).chain(self.last_act().map(str::to_owned));
        for (index, step) in steps.enumerate() {
            let mark =
                if index == self.blamed.unwrap_or(self.run.len()) { "  <- here" } else { "" };
            writeln!(f, "{:>5}. {step}{mark}", index + 1)?;
        }
        let labels = self.expected_labels.join(", ");
        match self.expected {
            Kind::Send => write!(f, "there the supertype sends one of: {labels}"),
            Kind::Receive => write!(f, "there the supertype receives any of: {labels}"),
            _ => write!(f, "there the supertype has ended"),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = &self.label;
        match self.action {
            Action::Send => write!(f, "send {label}"),
            Action::SendEarly => write!(f, "send {label} (early)"),
            Action::Receive => write!(f, "receive {label}"),
            Action::Miss => write!(f, "{label} arrives, after this side has given up"),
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
            "proved by {how}{}, in {} steps",
            if self.dual { ", on the duals" } else { "" },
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
            Undecided::BeyondWitness => "the witness algorithm does not apply to a hand-on",
            Undecided::EvidenceRejected => {
                "the checker's own evidence did not verify; please report this as a bug"
            }
        })
    }
}
