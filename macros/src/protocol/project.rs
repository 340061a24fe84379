//! The part that each role has in a protocol, or why it cannot be played.

use std::fmt::Write;

use overtake_checker::{
    BuildError, Choreography, Kind, Passing, ProjectError, Protocol, StateId, Unplayable,
};
use rustc_hash::FxHashMap;

use super::lower::Lowered;
use crate::model::role::{MessageId, Phase, Role, Side, Transition, Turn, TurnId};

/// Each role in order. If one cannot be played, none has any turns, and `lowered` gets the error.
pub fn roles(lowered: &mut Lowered) -> Vec<Role> {
    let sides = (0..lowered.whole.parties.len()).map(Side);
    let mut steps = Vec::new();
    if lowered.whole.names_peers() && !lowered.whole.turns.is_empty() {
        match projected(lowered) {
            Ok(roles) => return roles,
            Err(error) => lowered.errors.push(error),
        }
        steps = std::mem::take(&mut lowered.whole.turns);
    }
    // Code for a refused protocol still names its messages, by the peers that each role has a step with.
    let talks_to = |side, other| {
        steps.iter().any(|turn| {
            [turn.sender, turn.receiver] == [side, other]
                || [turn.sender, turn.receiver] == [other, side]
        })
    };
    let role = |side| {
        let peers = sides
            .clone()
            .filter(|&other| other != side && (steps.is_empty() || talks_to(side, other)))
            .collect();
        Role { side, peers, ..lowered.whole.clone() }
    };
    sides.clone().map(role).collect()
}

fn projected(lowered: &Lowered) -> syn::Result<Vec<Role>> {
    let (whole, first) = (&lowered.whole, lowered.spans[0]);
    let (choreography, start) =
        choreography(whole).map_err(|error| syn::Error::new(first, error))?;
    let role = |side: Side| {
        let name = &whole.parties[side].name;
        match choreography.project(start, name) {
            Ok(machine) => Ok(role_of(whole, side, &machine)),
            Err(ProjectError::Unplayable(why)) => {
                Err(syn::Error::new(lowered.spans[why.choice.index()], explain(name, &why)))
            }
            Err(_) => Err(syn::Error::new(
                first,
                format!(
                    "this protocol is too large: `{name}` has too many possibilities to keep track of\nhelp: tell it of the choices that others make"
                ),
            )),
        }
    };
    (0..whole.parties.len()).map(Side).map(role).collect()
}

fn choreography(whole: &Role) -> Result<(Choreography, StateId), BuildError> {
    let mut choreography = Choreography::new();
    let points: Vec<StateId> = whole.turns.iter().map(|_| choreography.point()).collect();
    for (turn, &from) in whole.turns.iter().zip(&points) {
        let (sender, receiver) = (&whole.parties[turn.sender], &whole.parties[turn.receiver]);
        for &Transition { message, to, .. } in &turn.transitions {
            choreography.step(
                from,
                &sender.name,
                &receiver.name,
                &sender.sends[message].label,
                points[to],
            )?;
        }
    }
    for Phase { name, turn } in &whole.phases {
        choreography.phase(points[*turn], name)?;
    }
    Ok((choreography, points[0]))
}

/// The role `side`, whose machine starts at its first state.
fn role_of(whole: &Role, side: Side, machine: &Protocol) -> Role {
    let sides: FxHashMap<&str, Side> =
        whole.parties.iter().zip(0..).map(|(party, index)| (&*party.name, Side(index))).collect();
    let (mut turns, mut phases) = (Vec::new(), Vec::new());
    for state in machine.states() {
        let peer = machine.peer(state).map_or(side, |peer| sides[peer]);
        let (sender, receiver) =
            if machine.kind(state) == Kind::Send { (side, peer) } else { (peer, side) };
        let transition = |(label, to): (Option<&str>, StateId)| {
            let message =
                whole.parties[sender].labels().position(|known| Some(&**known) == label)?;
            Some(Transition { message: MessageId(message), to: TurnId(to.index()), barrier: false })
        };
        turns.push(Turn {
            sender,
            receiver,
            transitions: machine.edges(state).filter_map(transition).collect(),
            aborts: false,
        });
        phases.extend(
            machine
                .phases(state)
                .map(|name| Phase { name: name.into(), turn: TurnId(state.index()) }),
        );
    }
    let mut peers: Vec<Side> = machine.peers().map(|peer| sides[peer]).collect();
    peers.sort_unstable();
    let mut parties = whole.parties.clone();
    for (party, index) in parties.iter_mut().zip(0..) {
        if Side(index) != side && !peers.contains(&Side(index)) {
            party.sends.clear();
        }
    }
    Role {
        protocol: whole.protocol.clone(),
        place: whole.place.clone(),
        parties,
        turns,
        peers,
        phases,
        side,
    }
}

fn explain(role: &str, why: &Unplayable) -> String {
    /// How many steps of a run are shown, from where the two part.
    const SHOWN: usize = 6;
    let shared =
        why.runs[0].iter().zip(&why.runs[1]).take_while(|(one, other)| one == other).count();
    let mut message = format!(
        "`{role}` cannot know which way this choice goes\nit cannot tell these two runs apart:"
    );
    for (run, then) in why.runs.iter().zip(&why.then) {
        let mut steps: Vec<String> =
            run.iter().skip(shared).take(SHOWN).map(Passing::to_string).collect();
        steps.extend((run.len() > shared + SHOWN).then(|| "…".to_owned()));
        let duty = match then {
            Some(step) if step.sender == role => {
                format!("is to send `{}` to `{}`", step.label, step.receiver)
            }
            Some(step) => format!("is to wait for `{}`", step.sender),
            None => "may have no such step".to_owned(),
        };
        let _ = write!(
            message,
            "\n    {}{}\n        after which `{role}` {duty}",
            if shared > 0 { "…; " } else { "" },
            steps.join("; ")
        );
    }
    if let Some(Passing { sender, receiver, .. }) = why.runs[0].get(shared) {
        let _ = write!(
            message,
            "\nhelp: tell `{role}`: write `{sender} -> {receiver}, {role}`, or have one role that knows send it a different label on each way"
        );
    }
    message
}
