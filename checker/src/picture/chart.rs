//! A counterexample as a sequence chart, in which early sends cross the replies that they overtake.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::{Action, Counterexample, Fault, Kind, Machine};

#[derive(Clone, Debug)]
pub(super) struct Chart {
    pub title: String,
    /// In the order of the subtype's run.
    pub messages: Vec<Message>,
    /// What the subtype does last, if the fault is not in a send.
    pub ours: Option<String>,
    /// What the peer does last.
    pub theirs: String,
    /// The name of each peer's lane, and which of them does that.
    pub lanes: Vec<String>,
    pub last_lane: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Message {
    pub label: String,
    pub lane: usize,
    pub outgoing: bool,
    pub early: bool,
    pub blamed: bool,
    /// The row at which the subtype sends or receives it, and that of the peer, if it gets there.
    pub ours: usize,
    pub theirs: Option<usize>,
}

impl Chart {
    pub fn of(why: &Counterexample, sup: &Machine) -> Self {
        let named = why
            .run
            .iter()
            .chain(why.stray_send.as_deref())
            .map(|step| &step.peer)
            .chain([&why.expected_peer])
            .flatten();
        let mut lanes = Vec::from_iter(named.cloned().collect::<BTreeSet<_>>());
        let lane = |peer: Option<&str>| lanes.iter().position(|lane| Some(&**lane) == peer);
        let after =
            |q, label: &str| sup.edges(q).find(|edge| edge.0 == Some(label)).map(|edge| edge.1);
        let mut messages: Vec<Message> = Vec::new();
        // By lane and direction, the messages that the supertype has yet to reach, with their labels.
        let mut ahead: BTreeMap<_, VecDeque<(Option<usize>, &str)>> = BTreeMap::new();
        let mut unread: BTreeMap<usize, VecDeque<usize>> = BTreeMap::new();
        // A peer sends as soon as it can, so the peers' rows are counted apart from the subtype's.
        let (mut q, mut row, mut peer_row) = (sup.start(), 0, 0);
        for (index, step) in why.run.iter().enumerate().filter(|(_, step)| !step.label.is_empty()) {
            let own = lane(step.peer.as_deref()).unwrap_or(0);
            let unread = unread.entry(own).or_default();
            if step.action == Action::Receive
                && let Some(arrived) = unread.pop_front()
            {
                row += 1;
                messages[arrived].ours = row;
                continue;
            }
            let outgoing = matches!(step.action, Action::Send | Action::SendEarly | Action::Omit);
            let drawn = (step.action != Action::Omit).then_some(messages.len());
            ahead.entry((own, outgoing)).or_default().push_back((drawn, &step.label));
            unread.extend(drawn.filter(|_| step.action == Action::Arrive));
            if drawn.is_some() {
                peer_row += usize::from(!outgoing);
                let theirs = (!outgoing).then_some(peer_row);
                row = row.max(theirs.unwrap_or(0)) + 1;
                messages.push(Message {
                    label: step.label.clone(),
                    lane: own,
                    outgoing,
                    early: matches!(step.action, Action::SendEarly | Action::ReceiveEarly),
                    blamed: why.blamed == Some(index),
                    ours: row,
                    theirs,
                });
            }
            while let sends = sup.kind(q) == Kind::Send
                && let Some(own) = lane(sup.peer(q)).or(lanes.is_empty().then_some(0))
                && let Some(waiting) = ahead.get_mut(&(own, sends))
                && let Some(&(drawn, label)) = waiting.front()
                && let Some(next) = after(q, label)
            {
                if let Some(sent) = drawn.filter(|_| sends) {
                    peer_row = peer_row.max(messages[sent].ours) + 1;
                    messages[sent].theirs = Some(peer_row);
                }
                waiting.pop_front();
                q = next;
            }
        }
        let last_lane = lane(why.expected_peer.as_deref()).unwrap_or(0);
        lanes.extend(lanes.is_empty().then(|| "peer".to_owned()));
        let labels = why.expected_labels.join(" or ");
        let theirs = match why.expected {
            _ if why.fault == Fault::PastBarrier => format!("barrier after {labels}"),
            Kind::Abort => "has aborted".to_owned(),
            Kind::Send => format!("waits for {labels}"),
            Kind::Receive => format!("sends {labels}"),
            _ => "has ended".to_owned(),
        };
        Self {
            title: why.summary().replace('`', ""),
            messages,
            ours: why.last_act(),
            theirs,
            lanes,
            last_lane,
        }
    }
}
