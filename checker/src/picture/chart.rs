//! A counterexample as a sequence chart, in which early sends cross the replies that they overtake.

use std::collections::VecDeque;

use crate::{Action, Counterexample, Kind, Machine};

#[derive(Clone, Debug)]
pub(super) struct Chart {
    pub title: String,
    /// In the order of the subtype's run.
    pub messages: Vec<Message>,
    /// What the subtype does last, if the fault is not in a send.
    pub ours: Option<&'static str>,
    /// What the peer does last.
    pub theirs: String,
}

#[derive(Clone, Debug)]
pub(super) struct Message {
    pub label: String,
    pub outgoing: bool,
    pub early: bool,
    pub blamed: bool,
    /// The row at which the subtype sends or receives it, and that of the peer, if it gets there.
    pub ours: usize,
    pub theirs: Option<usize>,
}

impl Chart {
    pub fn of(why: &Counterexample, sup: &Machine) -> Self {
        let mut messages: Vec<Message> = Vec::new();
        let (mut q, mut untaken, mut row) = (sup.start(), VecDeque::new(), 0);
        let after =
            |q, label: &str| sup.edges(q).find(|edge| edge.0 == Some(label)).map(|edge| edge.1);
        // The peer sends as soon as it can, so its rows are counted apart from the subtype's.
        let mut peer_row = 0;
        for (index, step) in why.run.iter().enumerate() {
            let outgoing = matches!(step.action, Action::Send | Action::SendEarly);
            let mut theirs = None;
            if outgoing {
                untaken.push_back(index);
            } else {
                peer_row += 1;
                theirs = Some(peer_row);
                q = after(q, &step.label).unwrap_or(q);
            }
            row = row.max(theirs.unwrap_or(0)) + 1;
            let (early, blamed) = (step.action == Action::SendEarly, why.blamed == Some(index));
            messages.push(Message {
                label: step.label.clone(),
                outgoing,
                early,
                blamed,
                ours: row,
                theirs,
            });
            while let (Kind::Send, Some(&front)) = (sup.kind(q), untaken.front()) {
                let Some(next) = after(q, &messages[front].label) else { break };
                peer_row = peer_row.max(messages[front].ours) + 1;
                messages[front].theirs = Some(peer_row);
                untaken.pop_front();
                q = next;
            }
        }
        let labels = why.expected_labels.join(" or ");
        let theirs = match why.expected {
            Kind::Send => format!("waits for {labels}"),
            Kind::Receive => format!("sends {labels}"),
            _ => "has ended".to_owned(),
        };
        Self { title: why.summary().replace('`', ""), messages, ours: why.last_act(), theirs }
    }
}
