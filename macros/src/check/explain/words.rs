//! The wording of each fault.

use overtake_checker::{Action, Counterexample, Fault, Kind};

use super::Explainer;
use crate::{
    check::extract::Rest,
    model::{
        flow::{Mode, Reason, Storage, Untracked},
        role::START,
        text::{either, on_line},
    },
};

impl Explainer<'_> {
    pub(super) fn words(&self, why: &Counterexample) -> Words {
        let only = self.role.peer(&None).map_or("a peer", |peer| &peer.name);
        let next = why.expected_peer.as_deref().unwrap_or(only);
        let (peer, expected) = (why.peer.as_deref().unwrap_or(next), either(&why.expected_labels));
        let with = |way: &str| {
            why.expected_peer.as_ref().map(|peer| format!(" {way} `{peer}`")).unwrap_or_default()
        };
        let blamed = why.blamed.map(|blamed| &why.run[blamed]);
        let sent = blamed.map_or("", |step| &step.label);
        let origin = self.extracted.origins.get(&why.state);
        let allows = |when: &str| match why.expected {
            Kind::Send => format!("allows {when}: send {expected}{}", with("to")),
            Kind::Receive => format!("allows {when}: receive {expected}{}", with("from")),
            _ => format!("allows {when}: nothing more, as it has ended"),
        };
        let words = |headline: String, allowed: String, help: Option<&str>| Words {
            headline,
            allowed: Some(allowed),
            help: help.map(str::to_owned),
        };
        let name = self.name();
        let go_on = &*match self.functions[0].is_typestate {
            true => "lead to a state that goes on, in place of `End`".to_owned(),
            // Only an endpoint that begins at a phase can be a loan from another one.
            false if *self.functions[0].endpoints[self.endpoint].phase != *START => format!(
                "go on to the end of the protocol, or give up with `return Err(…)` or `{name}.hang_up()`\nhelp: if it is a loan, give it back with `drop({name}.at::<Phase>())`"
            ),
            false => format!(
                "go on to the end of the protocol; or give up, with `return Err(…)`, or with `{name}.hang_up()` and then any value"
            ),
        };
        match why.fault {
            Fault::Unhandled if self.early_return(why).is_some() => words(
                format!("this returns while `{peer}` may send {expected}, which the code after the call does not handle"),
                allows("after it"),
                Some(&format!("to stop the session there, call `{name}.hang_up()` before the `return`, or return an `Err`")),
            ),
            Fault::Unreachable | Fault::NotAtPhase if origin.is_some_and(|origin| origin.rest == Some(Rest::Unflushed)) => Words {
                headline: format!("a message from `feed` may still be in the buffer of `{name}` here"),
                allowed: None,
                help: Some(format!("put `{name}.flush().await?` before this, or make the last `feed` a `send`")),
            },
            Fault::Unreachable if origin.is_some_and(|origin| origin.is_vague && origin.unhandled.is_some()) => Words {
                headline: format!("this message may be {}, which is not handled", either(origin.and_then(|origin| origin.unhandled.as_ref()))),
                allowed: None,
                help: Some("its label is not known, so it may be any of its enum; add a `_` arm, or an `else`, that gives up".to_owned()),
            },
            Fault::NoWayOn => words(
                format!("both sides may wait: no message is due, and this code cannot go on until `{peer}` sends early"),
                allows("instead"),
                Some("give it a way on for when there is no message, such as a send; giving up counts only if the peer could send something early"),
            ),
            Fault::NeverRead => words(
                format!("a message from `{peer}` may never be read"),
                format!("lets `{peer}` send it in this run"),
                Some(&match self.role.names_peers() {
                    true => format!("add a `recv_from({peer})` that the code can reach from here"),
                    false => format!("add a receive that the code can reach from here, as in `while {name}.expects() {{ … }}`"),
                }),
            ),
            Fault::NeverSent => words(format!("`{peer}` waits for a message that this code may never send"), allows("first"), None),
            Fault::NotAtPhase => {
                let (headline, help) =
                    self.not_at_phase(why, origin.and_then(|origin| origin.rest));
                words(headline, allows("here"), Some(&help))
            }
            Fault::NotAllowed => match why.deciding_reply() {
                Some(reply) => words(
                    format!(
                        "`{sent}` is sent too early: it is not allowed if `{}` sends `{}` first",
                        reply.peer.as_deref().unwrap_or(peer),
                        reply.label
                    ),
                    allows(&format!("after that `{}`", reply.label)),
                    Some(
                        "receive first, or let the protocol allow this send after each message that it overtakes",
                    ),
                ),
                None => {
                    words(format!("sending `{sent}` is not allowed here"), allows("instead"), None)
                }
            },
            Fault::PastBarrier => words(
                format!("`{sent}` is sent too early: it overtakes a `barrier`"),
                format!("has one after {expected}, and lets nothing be sent ahead of that"),
                Some("first receive all that comes before the barrier"),
            ),
            Fault::AfterAbort => words(
                format!("`{sent}` is sent too early: every run aborts before `{peer}` would read it"),
                allows("first"),
                Some("receive the message that ends the session, and send nothing more"),
            ),
            Fault::AnyIsEarly => words(
                "`send_any` cannot be early, since the labels that are allowed depend on what comes first".to_owned(),
                allows("first"),
                Some("do that first; or use `send`, after a `match` has ruled out each label that is not allowed"),
            ),
            Fault::NeverTaken => words(
                format!(
                    "`{sent}` is sent too early: {}", match peer == next { true => format!("`{peer}` may send for ever without reading it"), false => format!("the steps with `{next}` may go on for ever before `{peer}` reads it") }
                ),
                allows("first") + ", with no limit on how many follow",
                Some(&match self.can_read_on(why) {
                    true => "read up to the message that ends the repetition, then send".to_owned(),
                    false => format!("no message ends the repetition; stop it with `{name}.hang_up()`, or give this role a turn in the protocol's loop"),
                }),
            ),
            Fault::EndlessSends => words(
                format!("this loop may send for ever without reading what `{next}` has sent"),
                allows("first"),
                Some(&format!(
                    "receive in the loop, or loop over a literal range{}",
                    self.if_it_can_pipeline("; for a number of requests chosen at run time, use `pipeline(window, items, request, on_reply)` on the endpoint")
                )),
            ),
            Fault::TooFarAhead => words(
                match self.options.early_limit() {
                    Some(most @ 1..) => format!(
                        "`{sent}` would be early send number {}, but `max_ahead` is {most}",
                        most + 1
                    ),
                    _ => format!(
                        "`{sent}` is sent early, which the options of this `#[session]` forbid"
                    ),
                },
                allows("first"),
                Some(match why.expected {
                    Kind::Send => "make that send first, or relax the option",
                    _ => "receive first, or relax the option",
                }),
            ),
            Fault::Deadlock => words(
                match peer == next {
                    true => format!("both sides would wait: `{peer}` is waiting to receive too"),
                    false => format!("this may wait for ever: `{peer}` need not send until `{next}` has been sent its message"),
                },
                allows("instead"),
                match self.waits_in_select(why) {
                    true => Some(format!(
                        "give this branch the precondition `if {}`, and add an `else` branch{}\n\
                         note: the other branches of this `select!` can all be disabled, and it is then a plain receive; counters are not tracked",
                        self.call_of("expects", why),
                        self.and_fair()
                    )),
                    false => (peer != next).then(|| format!("serve `{next}` first; the protocol fixes the order of the peers, whichever message arrives first")),
                }.as_deref(),
            ),
            Fault::NothingToReceive => words(
                match self.role.names_peers() {
                    false => format!("nothing is left to receive: `{peer}` has finished"),
                    true => format!("nothing is left to receive from `{peer}`"),
                },
                allows("instead"),
                None,
            ),
            Fault::Unread => words(
                format!("this finishes too soon: what `{peer}` sends next is left unread"),
                allows("instead"),
                Some(go_on),
            ),
            Fault::Unfinished => words(
                format!("this finishes while `{peer}` is still waiting for a message"),
                allows("instead"),
                Some(go_on),
            ),
            _ => {
                let label = why
                    .unhandled
                    .as_deref()
                    .or(origin.and_then(|origin| origin.unhandled.as_deref()));
                let allowed = match why.fault {
                    Fault::Unhandled if why.expected == Kind::Receive && peer == next => allows("here"),
                    Fault::UnhandledEarly => format!("lets `{peer}` send it early, and this poll would take it"),
                    _ => format!("lets `{peer}` send it in this run"),
                };
                let help = match (origin.is_some_and(|origin| origin.claimed), label) {
                    _ if self.functions[0].is_typestate => {
                        "add it to this state, as `Label = NextState`"
                    }
                    (true, _) => {
                        "`unreachable!()` does not handle a message that can arrive; handle it, or give up with `return Err(…)`"
                    }
                    (false, Some(_)) => {
                        "add a pattern for it, with no guard, that matches any payload"
                    }
                    (false, None) => "which message this is could not be followed; add a `_` arm",
                };
                let what = label.map_or("a message".to_owned(), |label| format!("`{label}`"));
                words(format!("{what} can arrive here, but is not handled"), allowed, Some(help))
            }
        }
    }

    fn not_at_phase(&self, why: &Counterexample, rest: Option<Rest>) -> (String, String) {
        let name = self.name();
        let phase = why.phase.as_deref().unwrap_or_default();
        // An exchange hands its endpoint on only by `lend`.
        let is_exchange = self.functions[0].endpoints[self.endpoint].mode == Mode::Exchange;
        let rest =
            if is_exchange && rest == Some(Rest::HandedOn) { Some(Rest::Lent) } else { rest };
        let act = match rest {
            Some(Rest::Left) => format!("this exchange must leave `{name}` at `{phase}`"),
            Some(Rest::Lent) => format!("`{name}` is lent at `{phase}`"),
            _ => format!("`{name}` is handed on at `{phase}`"),
        };
        let state = match why.outstanding.first() {
            Some(&early) => format!(
                "`{}` has been sent ahead of a message that is still to be received",
                why.run[early].label
            ),
            None => "the session is not there".to_owned(),
        };
        let is_field = self.functions[0].endpoints[self.endpoint].storage == Storage::Field;
        let part = if self.functions[0].endpoints[self.endpoint].is_field_of_self() {
            "marked `#[session(helper)]`"
        } else {
            "which takes `&mut Endpoint<Role>`"
        };
        let only_receives =
            !why.run.is_empty() && why.run.iter().all(|step| step.action == Action::Receive);
        let cursor = match only_receives && why.expected == Kind::Send {
            true => format!(
                "\nhelp: a cursor takes its endpoint by value, and gives `{name}.at::<Phase>()` on each way"
            ),
            false => String::new(),
        };
        let help = match rest {
            _ if !why.outstanding.is_empty() => "receive all that is owed first".to_owned(),
            Some(Rest::Left) if why.expected == Kind::End => format!(
                "code that ends the session takes the endpoint, or `self`, by value; or it calls `{name}.hang_up()` after the last message"
            ),
            Some(Rest::HandedOn) if why.expected == Kind::End && is_field => {
                "a move of `self` takes its endpoint along; after the end, take the other fields out, as in `let Self { name, .. } = self;`".to_owned()
            }
            Some(Rest::Lent) if why.expected == Kind::End => {
                "lend it before the message that ends the session, or only on the ways that go on".to_owned()
            }
            Some(Rest::HandedOn) if why.expected == Kind::End => format!(
                "hand it on only on the ways that get to `{phase}`; after the end, let it drop, or hand on `{name}.at::<overtake::End>()`"
            ),
            Some(Rest::Left) => format!(
                "go on until the protocol is back at `{phase}`, or give up with `return Err(…)` or `{name}.hang_up()`\n\
                 help: if this is only a part of an exchange, make it a helper, {part}{cursor}"
            ),
            Some(Rest::Lent) if self.may_be_replaced() => format!(
                "go on to `{phase}` first, since the call may run an exchange; or, if it is to reconnect, give the old session up with `{name}.hang_up()`"
            ),
            Some(Rest::Lent) => format!(
                "go on to `{phase}` first; code that runs between two phases is a helper, which takes `&mut Endpoint<Role>`"
            ),
            _ => format!(
                "go on to `{phase}` first; or put `phase Name;` at this point of the protocol, and hand on `{name}.at::<my_protocol::Name>()`"
            ),
        };
        (format!("{act}, but {state}"), help)
    }
}

/// Why a variable that decides a branch is not followed. Code that `is_counting` its replies is not
/// advised to use a `bool`.
pub(super) fn lost(Untracked { name, line, reason }: &Untracked, is_counting: bool) -> String {
    let on_line = on_line(*line);
    let reason = match reason {
        Reason::Changed if *line == 0 => "other code may change it".to_owned(),
        Reason::Changed => format!("line {line} may change it"),
        Reason::Field => format!(
            "it is a field, so the test{on_line} may go either way; keep it in a local variable"
        ),
        Reason::Computed => format!(
            "the test{on_line} is not of a `bool`, an `Enum::Variant` or a label, and so may go either way{}",
            if is_counting { "" } else { "; to make two tests agree, keep the result in a `bool`" }
        ),
        Reason::ControlFlow => format!(
            "it is a method, so the test{on_line} may go either way; match on `ControlFlow::Break(_)` instead"
        ),
        Reason::Counted => format!("it is no literal, so the loop{on_line} may have any length"),
    };
    format!("the value of `{name}` is not tracked, since {reason}")
}

pub(super) struct Words {
    pub headline: String,
    /// Where the protocol is declared, in brackets, to follow the words "the protocol".
    pub allowed: Option<String>,
    pub help: Option<String>,
}
