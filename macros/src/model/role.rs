//! What a role's carrier holds: the protocol, and which side of it the role is.

use overtake_checker::{BuildError, Builder, Kind, Protocol, StateId};

use super::{
    carried::{Carried, Name, carried, id},
    fingerprint,
    flow::{Mention, PeerName},
};

id! {
    /// A position among the roles of a protocol.
    Side
}
id! {
    /// A position among the messages of one side.
    MessageId
}
id! {
    /// A point in a protocol. It starts at the first.
    TurnId
}

#[derive(Clone, PartialEq)]
pub struct Message {
    pub label: Name,
    /// The payload types as written. They resolve only beside the declaration.
    pub payloads: Vec<Name>,
    /// The name of each payload, if they have names.
    pub fields: Vec<Name>,
}

#[derive(Clone)]
pub struct Party {
    pub name: Name,
    pub sends: Vec<Message>,
    /// For each parameter of the protocol, whether a payload of this side uses it.
    pub uses: Vec<bool>,
}

#[derive(Clone)]
pub struct Transition {
    pub message: MessageId,
    pub to: TurnId,
    /// The message leads to a barrier, so no later send may overtake it.
    pub barrier: bool,
}

/// One side picks a message. With none to pick, the protocol has ended.
#[derive(Clone)]
pub struct Turn {
    pub sender: Side,
    pub receiver: Side,
    pub transitions: Vec<Transition>,
    /// The protocol has ended by `abort`.
    pub aborts: bool,
}

impl Turn {
    fn is_the_end(&self) -> bool {
        self.transitions.is_empty() && !self.aborts
    }
}

/// The phases that every protocol has.
pub const START: &str = "Start";
pub const END: &str = "End";

/// The number that stands for the name of a phase in the runtime.
pub fn phase_key(name: &str) -> u64 {
    match name {
        START => 0,
        END => 1,
        _ => fingerprint(&name),
    }
}

#[derive(Clone)]
pub struct Phase {
    pub name: Name,
    pub turn: TurnId,
}

#[derive(Clone)]
pub struct Role {
    pub protocol: Name,
    /// Where the protocol is declared. A span from another crate's macro would not say.
    pub place: Name,
    pub parties: Vec<Party>,
    /// Among three or more roles, only those in which this one takes part.
    pub turns: Vec<Turn>,
    /// The roles that it has a step with, in order.
    pub peers: Vec<Side>,
    /// The phases that the protocol declares.
    pub phases: Vec<Phase>,
    pub side: Side,
}

carried!(struct Message { label, payloads, fields });
carried!(struct Party { name, sends, uses });
carried!(struct Transition { message, to, barrier });
carried!(struct Turn { sender, receiver, transitions, aborts });
carried!(struct Phase { name, turn });
carried!(struct Role { protocol, place, parties, turns, peers, phases, side });

impl Role {
    pub fn own(&self) -> &Party {
        &self.parties[self.side]
    }

    /// Whether the protocol has three or more roles, so that each step names its peer.
    pub fn names_peers(&self) -> bool {
        self.parties.len() > 2
    }

    /// The position in `peers` of the one that the code means.
    pub fn peer_id(&self, written: &PeerName) -> Option<usize> {
        match written {
            Some(name) => self.peers.iter().position(|&peer| self.parties[peer].name == *name),
            None => (self.peers.len() == 1).then_some(0),
        }
    }

    pub fn peer(&self, written: &PeerName) -> Option<&Party> {
        self.peer_id(written).map(|id| &self.parties[self.peers[id]])
    }

    /// The role of that name, which may be this one, since the code may hold its own messages.
    pub fn sender(&self, written: &PeerName) -> Option<&Party> {
        if written.as_ref() == Some(&self.own().name) {
            Some(self.own())
        } else {
            self.peer(written)
        }
    }

    pub fn all_peers(&self) -> impl Iterator<Item = &Party> {
        self.peers.iter().map(|&peer| &self.parties[peer])
    }

    /// The name of `peer` in the role's machine.
    pub fn name_in_machine(&self, written: &PeerName) -> Option<&str> {
        self.peer(written).filter(|_| self.names_peers()).map(|peer| &*peer.name)
    }

    /// The peer with which this role has the step of `turn`.
    pub fn other_in(&self, turn: &Turn) -> Side {
        if turn.sender == self.side { turn.receiver } else { turn.sender }
    }

    /// Whether the protocol has the label, in the direction that the code uses it.
    pub fn knows(&self, mention: &Mention) -> bool {
        let sender = if mention.sent { Some(self.own()) } else { self.sender(&mention.peer) };
        sender.is_some_and(|sender| sender.message(&mention.label).is_some())
    }

    /// Whether a name that may be the user's own is taken for a label. It is if the protocol has that
    /// label, or one so like it that the name is most likely a misspelling.
    pub fn takes_for_a_label(&self, name: &str) -> bool {
        let most = if name.len() < 5 { 1 } else { 2 };
        let letters = |name: &str| {
            let mut letters = Vec::from(name);
            letters.sort_unstable();
            letters
        };
        let is_like = |label: &Name| {
            **label == *name
                || (name.contains(char::is_lowercase)
                    && (edit_distance(label, name) <= most || letters(label) == letters(name)))
        };
        self.parties.iter().flat_map(Party::labels).any(is_like)
    }

    /// `protocol::Role`.
    pub fn path(&self) -> String {
        format!("{}::{}", self.protocol, self.own().name)
    }

    /// A hash of everything that a verdict depends on.
    pub fn fingerprint(&self) -> u64 {
        fingerprint(&(self.parties.text(), self.turns.text(), self.phases.text(), self.side))
    }

    /// The turns that the phase `name` stands for.
    pub fn turns_of(&self, name: &str) -> Vec<TurnId> {
        let turns = (0..self.turns.len()).map(TurnId);
        match name {
            START => vec![TurnId(0)],
            END => turns.filter(|&turn| self.turns[turn].is_the_end()).collect(),
            _ => self
                .phases
                .iter()
                .filter(|phase| *phase.name == *name)
                .map(|phase| phase.turn)
                .collect(),
        }
    }

    pub fn has_phase(&self, name: &str) -> bool {
        matches!(name, START | END) || !self.turns_of(name).is_empty()
    }

    pub fn machine(&self) -> Result<Protocol, BuildError> {
        self.machine_from(START, &[])
    }

    /// The role from the phase `start` on, with those phases that are `named`.
    pub fn machine_from(&self, start: &str, named: &[Name]) -> Result<Protocol, BuildError> {
        let mut builder = Builder::new();
        let states: Vec<_> = self.turns.iter().map(|_| builder.state()).collect();
        for (turn, &from) in self.turns.iter().zip(&states) {
            for &Transition { message, to, barrier } in &turn.transitions {
                let label = &self.parties[turn.sender].sends[message].label;
                let peer = self.names_peers().then(|| &*self.parties[self.other_in(turn)].name);
                let kind = if turn.sender == self.side { Kind::Send } else { Kind::Receive };
                add_message(&mut builder, from, (kind, peer, label), states[to])?;
                if barrier {
                    builder.barrier(from, label)?;
                }
            }
            if turn.aborts {
                builder.abort(from)?;
            }
        }
        for name in named {
            self.turns_of(name)
                .into_iter()
                .try_for_each(|turn| builder.phase(states[turn], name))?;
        }
        // A protocol that never ends has no turn for `End`.
        let start =
            self.turns_of(start).first().map_or_else(|| builder.state(), |&turn| states[turn]);
        builder.build(start)?.try_into()
    }
}

/// The Levenshtein distance between two names.
fn edit_distance(one: &str, other: &str) -> usize {
    let mut row: Vec<usize> = (0..=other.len()).collect();
    for (done, letter) in one.bytes().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], done + 1);
        for (index, wanted) in other.bytes().enumerate() {
            let best = (diagonal + usize::from(letter != wanted))
                .min(row[index] + 1)
                .min(row[index + 1] + 1);
            diagonal = std::mem::replace(&mut row[index + 1], best);
        }
    }
    row[other.len()]
}

/// Gives `from` a send or a receive, with a peer if that has a name.
pub fn add_message(
    builder: &mut Builder,
    from: StateId,
    (kind, peer, label): (Kind, Option<&str>, &str),
    to: StateId,
) -> Result<(), BuildError> {
    match (kind, peer) {
        (Kind::SendAny, peer) => builder.send_any(from, peer, label, to),
        (Kind::Send, None) => builder.send(from, label, to),
        (Kind::Send, Some(peer)) => builder.send_to(from, peer, label, to),
        (_, None) => builder.receive(from, label, to),
        (_, Some(peer)) => builder.receive_from(from, peer, label, to),
    }
}

/// `Label(T, U)`, or `Label { a: T, b: U }`.
impl std::fmt::Display for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { label, payloads, fields } = self;
        if payloads.is_empty() {
            f.write_str(label)
        } else if fields.is_empty() {
            write!(f, "{label}({})", payloads.join(", "))
        } else {
            let named = fields.iter().zip(payloads).map(|(name, ty)| format!("{name}: {ty}"));
            write!(f, "{label} {{ {} }}", named.collect::<Vec<_>>().join(", "))
        }
    }
}

impl Party {
    pub fn message(&self, label: &str) -> Option<&Message> {
        self.sends.iter().find(|message| *message.label == *label)
    }

    pub fn labels(&self) -> impl Iterator<Item = &Name> {
        self.sends.iter().map(|message| &message.label)
    }
}
