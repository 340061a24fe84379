//! Advice that depends on the shape of the code. It replaces the general advice for the fault.

use overtake_checker::{Action, Counterexample, Fault, Kind, StateId, Subtyping};

use super::super::extract::FrameSite;
use super::Explainer;
use crate::model::{flow::NodeId, only, role::Turn};
use crate::model::{
    flow::{Bare, Node, Reason, Storage},
    role::START,
};

const FAIR: &str = "`#[session(subtyping = \"fair\")]`";

/// For code that is right under `fair` as it stands.
pub fn fair_would_do() -> String {
    format!("this code is accepted with {FAIR}, which assumes that a loop which can end does end")
}

impl Explainer<'_> {
    pub(super) fn advice(&self, why: &Counterexample) -> Option<String> {
        if self.is_fair {
            return Some(fair_would_do());
        }
        let vague = self.vague_send(why).or_else(|| self.earlier_vague_send(why));
        let about_labels = Vec::from_iter(self.bare_label().into_iter().chain(vague));
        (!about_labels.is_empty())
            .then(|| about_labels.join("\nhelp: "))
            .or_else(|| self.later_start(why))
            .or_else(|| self.long_reply(why))
            .or_else(|| self.uncertain_poll(why))
            .or_else(|| self.counted_replies(why))
    }

    /// For a label that has no path where it needs one. rustc says only that it cannot find the name.
    fn bare_label(&self) -> Option<String> {
        let mut bare = self.functions.iter().flat_map(|function| &function.values.bare_names);
        let is_vague = self.extracted.origins.values().any(|origin| origin.is_vague);
        bare.find_map(|Bare { name, line, .. }| {
            let sender = self.role.own().message(name).filter(|_| is_vague).map(|_| &self.role.own().name)?;
            Some(format!(
                "`{name}` on line {line} is not in a place where a bare name is taken for a label; write `{}::From{sender}::{name}`",
                self.role.protocol
            ))
        })
    }

    /// For a message of unknown label, which has been taken to have one that is not allowed.
    fn vague_send(&self, why: &Counterexample) -> Option<String> {
        let step = &why.run[why.blamed.filter(|_| why.fault == Fault::NotAllowed)?];
        let method = if self.role.peers.len() > 1 { "send_any_to" } else { "send_any" };
        let is_send = self.extracted.machine.kind(step.state) == Kind::Send;
        (is_send && self.extracted.origins.get(&step.state)?.is_vague).then(|| {
            format!(
                "rule `{}` out with a `match` first, or use `{method}`, which checks the label at run time\n\
                 note: the label of this message is not known, so each that it may have must be allowed",
                step.label
            )
        })
    }

    /// For a run that goes wrong straight after a message of unknown label.
    fn earlier_vague_send(&self, why: &Counterexample) -> Option<String> {
        let step = why
            .run
            .last()
            .filter(|_| why.blamed.is_none() && why.fault == Fault::NothingToReceive)?;
        let is_vague =
            step.action == Action::Send && self.extracted.origins.get(&step.state)?.is_vague;
        is_vague.then(|| {
            format!(
                "keep the message in a local variable, and tell `{}` apart with a `match` on that before it is sent",
                step.label
            )
        })
    }

    /// Advice for code that is wrong from its first step, and so may be meant to start later.
    fn later_start(&self, why: &Counterexample) -> Option<String> {
        let function = &self.functions[0];
        let endpoint = &self.functions[0].endpoints[self.endpoint];
        let is_wrong_at_once = match (why.fault, &why.run[..]) {
            (Fault::NotAllowed, [_]) | (Fault::Deadlock, []) => true,
            (Fault::Unread | Fault::NotAtPhase, [only]) => only.action == Action::SendEarly,
            _ => false,
        };
        let operations = function.nodes.iter().filter(|node| {
            matches!(node, Node::Send { .. } | Node::Receive { .. } | Node::Call { .. })
        });
        let first = self.place(why.run.first().map_or(why.state, |step| step.state))?;
        let is_first = !self.is_poll(first)
            && self.stack(Some(first)).len() == 1
            && (function.is_typestate
                || operations.filter_map(Node::site).min() == Some(first.site));
        let written = match endpoint.storage {
            _ if function.is_typestate => "#[session(Role, Phase)]".to_owned(),
            Storage::Field => format!("#[session({}: Endpoint<Role, Phase>)]", endpoint.name),
            _ => "Endpoint<Role, Phase>".to_owned(),
        };
        let part = match endpoint.storage {
            _ if endpoint.is_field_of_self() => {
                "\nhelp: if it is a part of other methods, mark it `#[session(helper)]`"
            }
            Storage::Field => {
                "\nhelp: if it is a part of other functions, make it a helper, which takes `&mut Endpoint<Role>`"
            }
            _ => "",
        };
        (is_wrong_at_once && is_first && (*endpoint.phase == *START || endpoint.storage == Storage::Field) && function.values.untracked.iter().all(|lost| lost.reason != Reason::Changed)).then(|| {
            format!("if this code is meant to begin later in the protocol, put `phase Name;` there, and write `{written}`{part}")
        })
    }

    /// For a pipeline whose request has a reply of several messages.
    fn long_reply(&self, why: &Counterexample) -> Option<String> {
        let left_some = why.expected == Kind::Receive && why.fault != Fault::Unhandled;
        let last = why.run.iter().rfind(|step| step.action == Action::Receive)?;
        (left_some && self.is_pipeline(self.place(last.state)?)).then(|| {
            format!(
                "send the requests in a loop, and receive in `while {}.expects()`{}\n\
                 note: a pipeline takes exactly one message for each request, and here another follows `{}`",
                self.name(),
                self.and_fair(),
                last.label
            )
        })
    }

    /// For code that goes on as if it knew whether a poll took its message.
    fn uncertain_poll(&self, why: &Counterexample) -> Option<String> {
        let (name, expects) = (self.name(), self.call_of("expects", why));
        let is_about_receiving = |action: &Action| {
            matches!(action, Action::Receive | Action::ReceiveEarly | Action::NothingYet)
        };
        match (why.run.iter().map(|step| step.action).rfind(is_about_receiving)?, why.fault) {
            (Action::ReceiveEarly, Fault::NothingToReceive | Fault::Deadlock)
                if !self.waits_in_select(why)
                    && (why.fault != Fault::Deadlock
                        || why.expected_peer.is_none()
                        || why.peer == why.expected_peer) =>
            {
                Some(format!(
                    "a poll has taken the message early, so it does not come again; receive here only `if {expects}`"
                ))
            }
            (Action::NothingYet, Fault::Unread) => Some(format!(
                "a poll that gives nothing leaves its message due; receive it later, as in `while {expects} {{ … }}`, \
                 or give up, with `return Err(…)` or `{name}.hang_up()`"
            )),
            _ => None,
        }
    }

    /// Whether the code waits for ever in a `select!` whose other branches are all disabled.
    pub(super) fn waits_in_select(&self, why: &Counterexample) -> bool {
        why.fault == Fault::Deadlock
            && self.place(why.state).is_some_and(|place| self.is_poll(place))
    }

    /// For code that keeps its own count of what is due, which is not followed.
    pub(super) fn counted_replies(&self, why: &Counterexample) -> Option<String> {
        let machine = &self.extracted.machine;
        let expects = self.call_of("expects", why);
        let recv = self.call_of("recv", why);
        let is_about_turns = matches!(
            why.fault,
            Fault::EndlessSends
                | Fault::Deadlock
                | Fault::NothingToReceive
                | Fault::Unread
                | Fault::NotAtPhase
                | Fault::NeverRead
        ) && !self.waits_in_select(why);
        let asks = machine.states().any(|state| machine.kind(state) == Kind::Expects);
        let sends_run_on = || {
            machine.states().any(|state| {
                machine.kind(state) == Kind::Send && self.repeats_without_receiving(state)
            })
        };
        let or_send = if why.fault == Fault::Deadlock {
            "\nhelp: if a send is missing before this receive, add it"
        } else {
            ""
        };
        let receives = machine.states().any(|state| machine.kind(state) == Kind::Receive);
        (is_about_turns
            && self.can_read_on(why)
            && !asks
            && receives
            && self.options.early_limit().is_none()
            && sends_run_on())
        .then(|| {
            format!(
                "receive in `while {expects} {{ … }}`, since counters and lengths are not tracked\n\
                 help: in `select!`, write `reply = {recv}, if {expects}`{}{}{or_send}",
                self.and_fair(),
                self.if_it_can_pipeline(
                    "\nhelp: for one reply to each item of an iterator, use `pipeline`"
                )
            )
        })
    }

    fn repeats_without_receiving(&self, send: StateId) -> bool {
        let machine = &self.extracted.machine;
        let (mut seen, mut pending) = (vec![false; machine.states().len()], vec![send]);
        while let Some(state) = pending.pop() {
            for (_, to) in machine.edges(state).filter(|_| machine.kind(state) != Kind::Receive) {
                if !std::mem::replace(&mut seen[to.index()], true) {
                    pending.push(to);
                }
            }
        }
        seen[send.index()]
    }

    /// A call of `expects` or `recv` about the peer of the fault, as this role must write it.
    pub(super) fn call_of(&self, method: &str, why: &Counterexample) -> String {
        match why.peer.as_ref().or(why.expected_peer.as_ref()).filter(|_| self.role.peers.len() > 1)
        {
            Some(peer) => format!("{}.{method}_from({peer})", self.name()),
            None => format!("{}.{method}()", self.name()),
        }
    }

    /// `advice`, which is about `pipeline`, if this role can call that.
    pub(super) fn if_it_can_pipeline<'t>(&self, advice: &'t str) -> &'t str {
        if self.role.peers.len() > 1 { "" } else { advice }
    }

    /// Whether receiving can get the protocol from the fault to a turn of this role's, or to its end.
    pub(super) fn can_read_on(&self, why: &Counterexample) -> bool {
        let (role, mut seen) = (self.role, vec![false; self.role.turns.len()]);
        let labels = |turn: &Turn| {
            turn.transitions
                .iter()
                .map(|it| &*role.parties[turn.sender].sends[it.message].label)
                .collect::<Vec<_>>()
        };
        let is_here = |turn: &&Turn| {
            turn.sender != role.side
                && why.expected_labels.iter().all(|label| labels(turn).contains(&&**label))
        };
        let mut pending: Vec<&Turn> = role.turns.iter().filter(is_here).collect();
        while let Some(turn) = pending.pop() {
            if turn.sender == role.side || turn.transitions.is_empty() {
                return true;
            }
            let unseen =
                turn.transitions.iter().filter(|it| !std::mem::replace(&mut seen[it.to], true));
            pending.extend(unseen.map(|it| &role.turns[it.to]));
        }
        why.expected != Kind::Receive
    }

    /// The `return` by which a helper has just been left, if the code after its call expects none of the
    /// messages that are due. The helper has then stopped in the middle of its part of the protocol.
    pub(super) fn early_return(&self, why: &Counterexample) -> Option<FrameSite> {
        let handles = |label: &String| {
            self.extracted.machine.edges(why.state).any(|(own, _)| own == Some(label))
        };
        let last = self.place(why.run.last()?.state).filter(|_| why.fault == Fault::Unhandled)?;
        let has_returned =
            self.stack(self.place(why.state)).iter().all(|place| place.frame != last.frame);
        (has_returned && why.expected == Kind::Receive && !why.expected_labels.iter().any(handles))
            .then_some(())?;
        let nodes = &self.function(last).nodes;
        let mut pending: Vec<NodeId> = nodes
            .iter()
            .filter(|node| node.site() == Some(last.site))
            .flat_map(Node::successors)
            .collect();
        let (mut seen, mut returns) = (vec![false; nodes.len()], Vec::new());
        while let Some(id) = pending.pop() {
            match &nodes[id] {
                _ if std::mem::replace(&mut seen[id], true) => {}
                Node::Return { site, .. } => returns.push(*site),
                node if node.site().is_none() => pending.extend(node.successors()),
                _ => {}
            }
        }
        let site = only(returns.into_iter())
            .filter(|_| why.run.last().is_some_and(|step| step.action == Action::NothingYet))?;
        Some(FrameSite { site, ..last })
    }

    pub(super) fn and_fair(&self) -> String {
        match self.options.subtyping {
            Subtyping::Fair => String::new(),
            _ => format!("\nhelp: if sends can run any number ahead, also write {FAIR}"),
        }
    }
}
