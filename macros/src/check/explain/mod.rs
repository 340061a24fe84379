//! Verdicts as compile errors, in the user's words.
//!
//! Stable Rust has no notes on an error, so the run and the advice are part of the message.

mod advice;
mod words;

use std::fmt::Write;

use overtake_checker::{Counterexample, Fault, Kind, Options, StateId, Step, Undecided, Verdict};
use words::Words;

use super::{
    extract::{Extracted, FrameSite, MAX_EXTRA_STATES, Obstacle, Rest, Tested},
    table,
};
use crate::model::{
    flow::{EndpointId, Function, Mode, Node, Reason, SiteId, Storage, Untracked},
    role::{Party, Role, START},
    text::{Diagnostic, either, recursion, unsupported},
};

pub struct Explainer<'a> {
    pub functions: &'a [Function],
    pub endpoint: EndpointId,
    pub role: &'a Role,
    pub options: &'a Options,
    pub extracted: &'a Extracted,
    /// The code would be accepted under `fair`.
    pub is_fair: bool,
}

/// An error for the first use of each peer that the role lacks, and of each label that the protocol
/// does not have in that direction.
pub fn unknown_labels(function: &Function, endpoint: EndpointId, role: &Role) -> Vec<Diagnostic> {
    let (mut errors, name) = (Vec::<Diagnostic>::new(), role.path());
    if role.turns.is_empty() {
        return errors;
    }
    let peers = either(role.all_peers().map(|peer| &peer.name));
    for address in function.addresses.iter().filter(|address| address.endpoint == endpoint) {
        let problem = match &address.peer {
            peer if role.peer(peer).is_some() => continue,
            _ if role.peers.is_empty() => {
                format!("`{name}` has no step in the protocol ({})", role.place)
            }
            Some(peer) => format!(
                "`{name}` has no step with `{peer}`\nthe protocol ({}) lets it talk to {peers}",
                role.place
            ),
            None if function.is_typestate => format!(
                "`{name}` has several peers, so a state must name {peers}\nhelp: write `#[send(Peer)]` or `#[recv(Peer)]`"
            ),
            None => format!(
                "`{name}` has several peers, so an operation must name {peers}\nhelp: write `send_to(Peer, …)`, `recv_from(Peer)`, `feed_to`, `try_recv_from` or `expects_from`; in place of `pipeline`, write the loop"
            ),
        };
        errors.push(Diagnostic::new(address.site, problem));
    }
    for mention in function.mentions.iter().filter(|mention| {
        mention.endpoint == endpoint
            && !mention.has_own_path
            && !role.knows(mention)
            && (!mention.may_be_other || role.takes_for_a_label(&mention.label))
    }) {
        let (label, peer) = (&mention.label, role.peer(&mention.peer));
        let Some(sender) = (if mention.sent { Some(role.own()) } else { peer }) else { continue };
        let verb = if mention.sent { "send" } else { "receive" };
        let mut others = role.all_peers().chain([role.own()]);
        let problem = match others.find(|party| party.message(label).is_some()) {
            Some(other) if role.names_peers() => {
                format!("`{}` does not send `{label}`: `{}` does", sender.name, other.name)
            }
            Some(_) => format!("`{name}` cannot {verb} `{label}`: that message goes the other way"),
            None if role.names_peers() => {
                format!("`{}` has no message named `{label}`", sender.name)
            }
            None => format!("`{}` has no message named `{label}`", role.protocol),
        };
        let (who, verb) =
            if role.names_peers() { (&sender.name, "send") } else { (&role.own().name, verb) };
        let mut message = format!(
            "{problem}\nthe protocol ({}) lets `{who}` {verb} {}",
            role.place,
            either(sender.labels())
        );
        if mention.sent
            && label.len() > 1
            && sender.labels().all(|own| !own.eq_ignore_ascii_case(label))
            && !label.contains(char::is_lowercase)
        {
            message += "\nhelp: a constant is not tracked; write its message in its place";
        }
        if errors.iter().all(|known| known.message != message) {
            errors.push(Diagnostic::new(mention.site, message));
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
        Undecided::EvidenceRejected | Undecided::MixedPeers | Undecided::TooManyPeers => {
            reason.to_string()
        }
        _ => "`algorithm = \"witness\"` cannot decide code of this shape\nhelp: remove that option"
            .to_owned(),
    }
}

impl Explainer<'_> {
    pub fn refusal(&self, verdict: &Verdict) -> Diagnostic {
        let (name, role) = (&self.functions[0].name, self.role.path());
        if let Some((obstacle, place)) = &self.extracted.obstacle {
            let message = match obstacle {
                Obstacle::Recursion(cycle) => recursion(cycle),
                Obstacle::UsedAfterHandOn if self.functions[0].endpoints[self.endpoint].mode == Mode::Exchange => format!(
                    "`{}` is used after `lend`, while the loan may be out\nhelp: use the loan; or, to lend it for one call, write `at_mut`",
                    self.name()
                ),
                Obstacle::UsedAfterHandOn => format!(
                    "`{}` is used after it has been handed on\nhelp: a plain `self` counts as a move; to read other fields, write `self.name` or `&self`",
                    self.name()
),
                Obstacle::Pipeline => "a pipeline may be any number of sends ahead, which `max_ahead` and `subtyping = \"sync\"` forbid\n\
                     help: remove that option, or send and receive in turns"
                    .to_owned(),
            };
            let message = message + &self.call_path(Some(*place));
            let is_a_form = matches!(obstacle, Obstacle::Recursion(_));
            return self
                .error_at(Some(*place), if is_a_form { unsupported(message) } else { message });
        }
        let message = match verdict {
            Verdict::NotSubtype(counterexample) => return self.counterexample(counterexample),
            Verdict::Unknown(_) if self.is_fair => {
                format!(
                    "cannot tell whether `{name}` follows `{role}`\nhelp: {}",
                    advice::fair_would_do()
                )
            }
            Verdict::Unknown(reason) if !self.extracted.truncated => {
                format!(
                    "cannot tell whether `{name}` follows `{role}`; it may be right, but {}",
                    undecided(*reason, self.options)
                )
            }
            _ => format!(
                "`{name}` is too large to check: its flags, literal ranges and helpers add more than {MAX_EXTRA_STATES} states\n\
                 help: use fewer flags or a shorter range{}",
                self.if_it_can_pipeline("; to keep many requests in flight, use `pipeline`")
            ),
        };
        self.error_at(None, if self.is_fair { message } else { unsupported(message) })
    }

    /// The error of `exhaustive`, for the labels that one set of patterns hides.
    pub fn hidden_labels(&self, hidden: &[&Tested]) -> Diagnostic {
        let (place, first) = (Some(hidden[0].place), &hidden[0].label);
        let has_payload =
            |party: &Party| party.message(first).is_some_and(|it| !it.payloads.is_empty());
        let rest = if self.role.all_peers().any(has_payload) { " { .. }" } else { "" };
        let message = format!(
            "{} can arrive here, but no pattern names {}, and the code can then only give up{}\n\
             note: `exhaustive` refuses that, since the protocol ({}) lets the peer send it\n\
             help: handle it; or, to give up on purpose, name it, as in `{first}{rest} => return Err(…)`",
            either(hidden.iter().map(|test| &test.label)),
            if hidden.len() == 1 { "it" } else { "any of them" },
            self.call_path(place),
            self.role.place,
        );
        self.error_at(place, message)
    }

    /// The error for a pipeline that can get to a barrier by `label`, which is empty if it is not known.
    pub fn pipeline_over_a_barrier(&self, place: FrameSite, label: &str) -> Diagnostic {
        let after = if label.is_empty() { String::new() } else { format!(" after `{label}`") };
        let message = format!(
            "a request of this pipeline may overtake a `barrier`{}\n\
             the protocol ({}) has one{after}, and lets nothing be sent ahead of that\n\
             help: do that exchange outside the pipeline, with a `send` and a `recv`",
            self.call_path(Some(place)),
            self.role.place,
        );
        self.error_at(Some(place), message)
    }

    /// The refusal in one line, for an error at run time.
    pub fn summary(&self, verdict: &Verdict) -> String {
        match verdict {
            Verdict::NotSubtype(why) if self.extracted.obstacle.is_none() => {
                let line = self.blamed_place(why).map(|place| self.line_in_parentheses(place));
                self.words(why).headline + &line.unwrap_or_default()
            }
            _ => self.refusal(verdict).message.lines().take(1).collect(),
        }
    }

    fn blamed_place(&self, why: &Counterexample) -> Option<FrameSite> {
        self.early_return(why)
            .or_else(|| self.place(why.blamed.map_or(why.state, |blamed| why.run[blamed].state)))
    }

    fn place(&self, state: StateId) -> Option<FrameSite> {
        self.extracted.origins.get(&state).map(|origin| origin.place)
    }

    /// `place`, then each call that it is inside.
    fn stack(&self, place: Option<FrameSite>) -> Vec<FrameSite> {
        std::iter::successors(place, |place| self.extracted.calls[place.frame].1).collect()
    }

    /// An error that points into the checked function: at `place`, or at the call that leads to it.
    fn error_at(&self, place: Option<FrameSite>, message: String) -> Diagnostic {
        Diagnostic {
            site: self.stack(place).last().map_or(SiteId(0), |outermost| outermost.site),
            message,
        }
    }

    fn function(&self, place: FrameSite) -> &Function {
        &self.functions[self.extracted.calls[place.frame].0.0]
    }

    pub fn is_pipeline(&self, place: FrameSite) -> bool {
        let is_it =
            |node: &Node| matches!(node, Node::Pipeline { site, .. } if *site == place.site);
        self.function(place).nodes.iter().any(is_it)
    }

    fn is_poll(&self, place: FrameSite) -> bool {
        let is_it = |node: &Node| matches!(node, Node::Poll { arms, .. } if arms.iter().any(|arm| arm.site == place.site));
        self.function(place).nodes.iter().any(is_it)
    }

    /// The name of the endpoint.
    fn name(&self) -> &str {
        &self.functions[0].endpoints[self.endpoint].name
    }

    /// " on line 7", or nothing in an editor that gives no lines.
    fn line(&self, place: FrameSite) -> Option<String> {
        let function = self.function(place);
        match function.lines[place.site] {
            0 => None,
            line if function.file == self.functions[0].file => Some(format!("line {line}")),
            line => Some(format!("{}:{line}", function.file)),
        }
    }

    fn line_in_parentheses(&self, place: FrameSite) -> String {
        self.line(place).map(|line| format!(" ({line})")).unwrap_or_default()
    }

    fn call_path(&self, place: Option<FrameSite>) -> String {
        let stack = self.stack(place);
        let calls: Vec<String> = stack
            .iter()
            .map(|&place| {
                format!("`{}`{}", self.function(place).name, self.line_in_parentheses(place))
            })
            .collect();
        if calls.len() > 1 {
            format!("\nin {}", calls.join(", called from "))
        } else {
            String::new()
        }
    }

    fn location(&self, state: StateId) -> String {
        self.place(state).map(|place| self.describe(place)).unwrap_or_default()
    }

    fn describe(&self, place: FrameSite) -> String {
        let helper = self.extracted.calls[place.frame]
            .1
            .map(|_| format!("in `{}`", self.function(place).name));
        Vec::from_iter(self.line(place).into_iter().chain(helper)).join(", ")
    }

    /// The patterns that lack a label, if they are not in the function that receives it.
    fn distant_patterns(&self, why: &Counterexample) -> Option<FrameSite> {
        let origin = self.extracted.origins.get(&why.state)?;
        let is_unhandled = matches!(why.fault, Fault::Unhandled | Fault::UnhandledEarly);
        origin.patterns.filter(|patterns| is_unhandled && patterns.frame != origin.place.frame)
    }

    /// The last line of a run that only goes down the checked function. One that goes back, or stays
    /// on a line, may have been around a loop with later lines in it.
    fn straight_reach(&self, why: &Counterexample) -> Option<usize> {
        let end = why.blamed.is_none().then_some(why.state);
        let states = why.run.iter().map(|step| step.state).chain(end);
        let line =
            |state| Some(self.functions[0].lines[self.stack(self.place(state)).last()?.site]);
        let lines: Vec<usize> = states.map(line).collect::<Option<_>>()?;
        lines.last().copied().filter(|_| lines.is_sorted_by(|earlier, later| earlier < later))
    }

    /// Whether the function may put another endpoint in the place of the checked one.
    fn may_be_replaced(&self) -> bool {
        let begins = |node: &Node| matches!(node, Node::Begin { endpoint, .. } if *endpoint == self.endpoint);
        self.functions[0].endpoints[self.endpoint].storage != Storage::Local
            && self.functions[0].nodes.iter().any(begins)
    }

    /// What the analysis assumed that the reader may not have.
    fn notes(&self, why: &Counterexample) -> Vec<String> {
        let mut notes = Vec::new();
        let reach = self.straight_reach(why);
        let is_counting = self.waits_in_select(why) || self.counted_replies(why).is_some();
        for place in why
            .run
            .iter()
            .map(|step| step.state)
            .chain([why.state])
            .flat_map(|state| self.stack(self.place(state)))
        {
            let function = self.function(place);
            if self.is_pipeline(place) && why.blamed.is_some() {
                notes.push(
                    "a pipeline is checked as going on after each reply, even if its handler fails"
                        .to_owned(),
                );
            }
            let is_not_reached = |lost: &Untracked| {
                let is_root = self.extracted.calls[place.frame].1.is_none();
                is_root
                    && lost.reason != Reason::Changed
                    && reach.is_some_and(|last| last < lost.line)
            };
            // Code that `fair` accepts needs no more of its values followed.
            let lost = function
                .values
                .untracked
                .iter()
                .filter(|lost| !self.is_fair && !is_not_reached(lost));
            notes.extend(lost.map(|lost| words::lost(lost, is_counting)));
        }
        let origin = |state| self.extracted.origins.get(&state);
        let is_sent_blind = |(index, step): &(usize, &Step)| {
            why.blamed != Some(*index) && origin(step.state).is_some_and(|origin| origin.is_vague)
        };
        if let Some((_, step)) = why.run.iter().enumerate().rfind(is_sent_blind) {
            let (label, line) = (&step.label, self.location(step.state));
            notes.push(format!(
                "the label of the message sent on {line} is not known, so it may be `{label}`"
            ));
        }
        if self.may_be_replaced() && why.fault != Fault::NotAtPhase {
            let name = self.name();
            notes.push(format!(
                "an assignment or a call here may replace `{name}`; a new endpoint begins a new run, with no reply due"
            ));
        }
        let root = &self.functions[0];
        notes.extend(root.nodes.iter().find_map(|node| match *node {
            Node::Expects { endpoint, .. } if endpoint != self.endpoint => Some(format!(
                "each endpoint is checked by itself, so for `{}`, `{}.expects()` may give either answer",
                self.name(),
                root.endpoints[endpoint].name
            )),
            _ => None,
        }));
        if let Some(patterns) = self.distant_patterns(why) {
            let on = self.line(patterns).map_or("", |_| "on ");
            let place = Some(self.describe(patterns)).filter(|place| !place.is_empty());
            notes.extend(place.map(|place| format!("it is matched {on}{place}")));
        }
        notes.sort();
        notes.dedup();
        notes
    }

    fn counterexample(&self, why: &Counterexample) -> Diagnostic {
        let place = self.blamed_place(why);
        let Words { headline, allowed, help } = self.words(why);
        let phase = &self.functions[0].endpoints[self.endpoint].phase;
        let from = if **phase == *START { String::new() } else { format!(" from `{phase}`") };
        let mut message = format!(
            "{headline}{}\na run of `{}`{from} that gets there:\n",
            self.call_path(place),
            self.role.path()
        );
        let machine = &self.extracted.machine;
        let sending =
            machine.edges(why.state).next().filter(|_| machine.kind(why.state) == Kind::Send).map(
                |(label, _)| {
                    let peer = machine.peer(why.state).map(|peer| format!(" to {peer}"));
                    format!("send {}{}", label.unwrap_or_default(), peer.unwrap_or_default())
                },
            );
        let last = match self.extracted.origins.get(&why.state).and_then(|origin| origin.rest) {
            Some(Rest::HandedOn) => Some("hand on"),
            Some(Rest::Lent) => Some("lend"),
            Some(Rest::Left) => Some("leave"),
            Some(Rest::Unflushed) => Some("no `flush`"),
            None => sending.as_deref(),
        };
        message += &table::run(
            why,
            last,
            self.early_return(why).map(|place| self.describe(place)),
            |state| self.location(state),
        );
        match allowed {
            Some(allowed) => drop(write!(message, "the protocol ({}) {allowed}", self.role.place)),
            None => message.truncate(message.trim_end().len()),
        }
        for note in self.notes(why) {
            let _ = write!(message, "\nnote: {note}");
        }
        if let Some(help) = self.advice(why).or(help) {
            let _ = write!(message, "\nhelp: {help}");
        }
        self.error_at(place, message)
    }
}
