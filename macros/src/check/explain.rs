//! Verdicts as compile errors, in the user's words.
//!
//! Stable Rust has no notes on an error, so the run and the advice are part of the message.

use std::fmt::Write;

use overtake_checker::{Action, Counterexample, Fault, Kind, Options, StateId, Undecided, Verdict};

use super::{
    extract::{Extracted, MAX_EXTRA_STATES, Obstacle, Place, Rest},
    table,
};
use crate::{
    model::{
        carried::Name,
        flow::{EndpointId, Function, Home, Lost, Node},
        role::{Role, START},
    },
    syntax::{Errors, Extent, either},
};

pub struct Explainer<'a> {
    pub functions: &'a [Function],
    pub endpoint: EndpointId,
    pub role: &'a Role,
    pub options: &'a Options,
    pub sites: &'a [Extent],
    pub extracted: &'a Extracted,
}

pub fn recursion(cycle: &[Name]) -> String {
    let calls = match cycle {
        [only] => format!("`{only}` calls itself"),
        _ => cycle
            .iter()
            .chain(cycle.first())
            .map(|name| format!("`{name}`"))
            .collect::<Vec<_>>()
            .join(" calls "),
    };
    format!(
        "helpers cannot be recursive, but {calls}\nhelp: write the repetition as a `loop`, or make each an exchange by writing its phase, as in `&mut Endpoint<Role, overtake::Start>`"
    )
}

/// An error for the first use of each label that the protocol does not have in that direction.
pub fn unknown_labels(
    function: &Function,
    endpoint: EndpointId,
    role: &Role,
    sites: &[Extent],
) -> Errors {
    let mut errors = Errors::default();
    let unknown = function
        .mentions
        .iter()
        .filter(|mention| mention.endpoint == endpoint && !role.knows(mention));
    for mention in unknown.filter(|_| !role.turns.is_empty()) {
        let (label, name) = (&mention.label, role.path());
        let (verb, own, other) = if mention.sent {
            ("send", role.own(), role.peer())
        } else {
            ("receive", role.peer(), role.own())
        };
        let problem = match other.message(label) {
            Some(_) => format!("`{name}` cannot {verb} `{label}`: that message goes the other way"),
            None => format!("`{}` has no message named `{label}`", role.protocol),
        };
        let message = format!(
            "{problem}\nthe protocol ({}) lets `{}` {verb} {}",
            role.place,
            role.own().name,
            either(own.labels())
        );
        if !errors.says(&message) {
            errors.add(sites[mention.site.0], message);
        }
    }
    errors
}

pub fn undecided(reason: Undecided, options: &Options) -> String {
    match reason {
        Undecided::BudgetSpent => format!(
            "the checker stopped after {} steps\n\
             help: raise `budget`, as in `budget = {}`, or read replies sooner, so that fewer sends are outstanding",
            options.budget,
            options.budget.max(Options::default().budget / 10).saturating_mul(10),
        ),
        Undecided::EvidenceRejected => reason.to_string(),
        _ => "`algorithm = \"witness\"` cannot decide code of this shape\nhelp: remove that option"
            .to_owned(),
    }
}

impl Explainer<'_> {
    pub fn refusal(&self, verdict: &Verdict) -> syn::Error {
        let (name, role) = (&self.functions[0].name, self.role.path());
        if let Some((obstacle, place)) = &self.extracted.obstacle {
            let message = match obstacle {
                Obstacle::Recursion(cycle) => recursion(cycle),
                Obstacle::Pipeline => "a pipeline may be any number of sends ahead, which `max_ahead` and `subtyping = \"sync\"` forbid\n\
                     help: remove that option, or send and receive in turns"
                    .to_owned(),
            };
            return self
                .extent(Some(*place))
                .error(format!("{message}{}", self.call_path(Some(*place))));
        }
        let message = match verdict {
            Verdict::NotSubtype(counterexample) => return self.counterexample(counterexample),
            Verdict::Unknown(reason) if !self.extracted.truncated => {
                format!(
                    "cannot tell whether `{name}` follows `{role}`; it may be right, but {}",
                    undecided(*reason, self.options)
                )
            }
            _ => format!(
                "`{name}` is too large to check: its flags, literal ranges and helpers add more than {MAX_EXTRA_STATES} states\n\
                 help: use fewer flags or a shorter range; to keep many requests in flight, use `pipeline`"
            ),
        };
        self.extent(None).error(message)
    }

    /// The refusal in one line, for an error at run time.
    pub fn summary(&self, verdict: &Verdict) -> String {
        match verdict {
            Verdict::NotSubtype(why) if self.extracted.obstacle.is_none() => {
                let line = self.blamed_place(why).map(|place| format!(" ({})", self.line(place)));
                self.words(why).headline + &line.unwrap_or_default()
            }
            _ => self.refusal(verdict).to_string().lines().take(1).collect(),
        }
    }

    fn blamed_place(&self, why: &Counterexample) -> Option<Place> {
        self.place(why.blamed.map_or(why.state, |blamed| why.run[blamed].state))
    }

    fn place(&self, state: StateId) -> Option<Place> {
        self.extracted.origins.get(&state).map(|origin| origin.place)
    }

    /// `place`, then each call that it is inside.
    fn stack(&self, place: Option<Place>) -> Vec<Place> {
        std::iter::successors(place, |place| self.extracted.calls[place.frame].1).collect()
    }

    /// Where `place` is in the checked function: itself, or the call that leads to it.
    fn extent(&self, place: Option<Place>) -> Extent {
        self.stack(place).last().map_or(self.sites[0], |outermost| self.sites[outermost.site.0])
    }

    fn function(&self, place: Place) -> &Function {
        &self.functions[self.extracted.calls[place.frame].0.0]
    }

    fn line(&self, place: Place) -> String {
        let function = self.function(place);
        let line = function.lines[place.site];
        if function.file == self.functions[0].file {
            format!("line {line}")
        } else {
            format!("{}:{line}", function.file)
        }
    }

    fn call_path(&self, place: Option<Place>) -> String {
        let stack = self.stack(place);
        let calls: Vec<String> = stack
            .iter()
            .map(|&place| format!("`{}` ({})", self.function(place).name, self.line(place)))
            .collect();
        if calls.len() > 1 {
            format!("\nin {}", calls.join(", called from "))
        } else {
            String::new()
        }
    }

    fn location(&self, state: StateId) -> String {
        let place = self.place(state).map(|place| match self.extracted.calls[place.frame].1 {
            None => self.line(place),
            Some(_) => format!("{}, in `{}`", self.line(place), self.function(place).name),
        });
        place.unwrap_or_default()
    }

    /// What the analysis assumed that the reader may not have.
    fn notes(&self, why: &Counterexample) -> Vec<String> {
        let mut notes = Vec::new();
        for place in why
            .run
            .iter()
            .map(|step| step.state)
            .chain([why.state])
            .filter_map(|state| self.place(state))
        {
            let function = self.function(place);
            let is_pipeline =
                |node: &Node| matches!(node, Node::Pipeline { site, .. } if *site == place.site);
            if function.nodes.iter().any(is_pipeline) && why.blamed.is_some() {
                notes.push(
                    "a pipeline is checked as going on after each reply, even if its handler fails"
                        .to_owned(),
                );
            }
            let lost = function.lost.iter();
            notes.extend(lost.map(|Lost { name, line }| {
                format!("the value of `{name}` is not followed, since line {line} may change it")
            }));
        }
        notes.sort();
        notes.dedup();
        notes
    }

    fn counterexample(&self, why: &Counterexample) -> syn::Error {
        let place = self.blamed_place(why);
        let Words { headline, allowed, help } = self.words(why);
        let phase = &self.functions[0].endpoints[self.endpoint].phase;
        let from = if **phase == *START { String::new() } else { format!(" from `{phase}`") };
        let mut message = format!(
            "{headline}{}\na run of `{}`{from} that gets there:\n",
            self.call_path(place),
            self.role.path()
        );
        let last = match self.extracted.origins.get(&why.state).and_then(|origin| origin.rest) {
            Some(Rest::HandedOn) => Some("hand on"),
            Some(Rest::Lent) => Some("lend"),
            Some(Rest::Left) => Some("leave"),
            None => None,
        };
        message += &table::run(why, last, |state| self.location(state));
        let _ = write!(message, "the protocol ({}) {allowed}", self.role.place);
        for note in self.notes(why) {
            let _ = write!(message, "\nnote: {note}");
        }
        if let Some(help) = help {
            let _ = write!(message, "\nhelp: {help}");
        }
        self.extent(place).error(message)
    }

    fn words(&self, why: &Counterexample) -> Words {
        let (peer, expected) = (&self.role.peer().name, either(&why.expected_labels));
        let blamed = why.blamed.map(|blamed| &why.run[blamed]);
        let sent = blamed.map_or("", |step| &step.label);
        let origin = self.extracted.origins.get(&why.state);
        let allows = |when: &str| match why.expected {
            Kind::Send => format!("allows {when}: send {expected}"),
            Kind::Receive => format!("allows {when}: receive {expected}"),
            _ => format!("allows {when}: nothing more, as it has ended"),
        };
        let words = |headline: String, allowed: String, help: Option<&str>| Words {
            headline,
            allowed,
            help: help.map(str::to_owned),
        };
        let name = &self.functions[0].endpoints[self.endpoint].name;
        let go_on = &*match self.functions[0].is_typestate {
            true => "lead to a state that goes on, in place of `End`".to_owned(),
            false => format!(
                "go on to the end of the protocol; or give up, with `return Err(…)`, or with `{name}.hang_up()` and then any value"
            ),
        };
        let mut words = match why.fault {
            Fault::NotAtPhase => {
                let (headline, help) =
                    self.not_at_phase(why, origin.and_then(|origin| origin.rest));
                words(headline, allows("here"), Some(&help))
            }
            Fault::NotAllowed => match why.deciding_reply() {
                Some(reply) => words(
                    format!(
                        "`{sent}` is sent too early: it is not allowed if `{peer}` sends `{}` first",
                        reply.label
                    ),
                    allows(&format!("after that `{}`", reply.label)),
                    Some(
                        "an early send must be allowed whatever the replies before it are; read the reply first",
                    ),
                ),
                None => {
                    words(format!("sending `{sent}` is not allowed here"), allows("instead"), None)
                }
            },
            Fault::NeverTaken => words(
                format!(
                    "`{sent}` is sent too early: `{peer}` may send for ever without reading it"
                ),
                allows("first") + ", with no limit on how many follow",
                Some("read up to the message that ends the repetition, then send"),
            ),
            Fault::EndlessSends => words(
                format!("this loop may send for ever without reading what `{peer}` has sent"),
                allows("first"),
                Some(
                    "receive in the loop, or loop over a literal range; for a number of requests chosen at run time, \
                      use `pipeline(window, items, request, on_reply)` on the endpoint",
                ),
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
                Some("receive first, or relax the option"),
            ),
            Fault::Deadlock => words(
                format!("both sides would wait: `{peer}` is waiting to receive too"),
                allows("instead"),
                None,
            ),
            Fault::NothingToReceive => words(
                format!("nothing is left to receive: `{peer}` has finished"),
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
                    Fault::Unhandled => allows("here"),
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
        };
        words.help = self.later_start(why).or(words.help);
        words
    }

    /// Advice for code that is wrong from its first step, and so may be meant to start later.
    fn later_start(&self, why: &Counterexample) -> Option<String> {
        let (function, endpoint) =
            (&self.functions[0], &self.functions[0].endpoints[self.endpoint]);
        let is_wrong_at_once = match (why.fault, &why.run[..]) {
            (Fault::NotAllowed, [_]) | (Fault::Deadlock, []) => true,
            (Fault::Unread | Fault::NotAtPhase, [only]) => only.action == Action::SendEarly,
            _ => false,
        };
        let operations = function.nodes.iter().filter(|node| {
            matches!(node, Node::Send { .. } | Node::Receive { .. } | Node::Call { .. })
        });
        let first = self.place(why.run.first().map_or(why.state, |step| step.state))?;
        let is_first = self.stack(Some(first)).len() == 1
            && (function.is_typestate
                || operations.filter_map(Node::site).min() == Some(first.site));
        let written = match endpoint.home {
            _ if function.is_typestate => "#[session(Role, Phase)]",
            Home::Field => "#[session(self.field: Endpoint<Role, Phase>)]",
            _ => "Endpoint<Role, Phase>",
        };
        (is_wrong_at_once && is_first && *endpoint.phase == *START && function.lost.is_empty()).then(|| {
            format!("if this code is meant to begin later in the protocol, put `phase Name;` there, and write `{written}`")
        })
    }

    fn not_at_phase(&self, why: &Counterexample, rest: Option<Rest>) -> (String, String) {
        let name = &self.functions[0].endpoints[self.endpoint].name;
        let phase = why.phase.as_deref().unwrap_or_default();
        let act = match rest {
            Some(Rest::Left) => format!("this exchange must leave `{name}` at `{phase}`"),
            Some(Rest::Lent) => format!("the endpoint is lent at `{phase}`"),
            _ => format!("`{name}` is handed on at `{phase}`"),
        };
        let state = match why.outstanding.first() {
            Some(&early) => format!(
                "`{}` has been sent ahead of a message that is still to be received",
                why.run[early].label
            ),
            None => "the session is not there".to_owned(),
        };
        let help = match rest {
            _ if !why.outstanding.is_empty() => "receive all that is owed first".to_owned(),
            Some(Rest::Left) => format!(
                "go on until the protocol is back at `{phase}`; or give up, with `return Err(…)` or `{name}.hang_up()`; \
                 code that ends the session takes the endpoint, or `self`, by value"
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

struct Words {
    headline: String,
    /// What follows "the protocol".
    allowed: String,
    help: Option<String>,
}
