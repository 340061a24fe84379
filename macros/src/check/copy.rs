//! Altered copies of a machine, by which the checker is asked a further question about it.

use overtake_checker::{BuildError, Builder, Kind, Machine, StateId};

use crate::model::role::add_message;

/// A copy of `machine` with its labels renamed. Where `ending` gives a kind, the copy stops with that.
/// It gives up where the original hands on or is unreachable.
pub fn rebuilt<'a>(
    machine: &'a Machine,
    ending: impl Fn(StateId) -> Option<Kind>,
    rename: impl Fn(StateId, &'a str) -> &'a str,
) -> Result<Machine, BuildError> {
    let mut builder = Builder::new();
    let states: Vec<StateId> = machine.states().map(|_| builder.state()).collect();
    for state in states {
        let kind = ending(state).unwrap_or(machine.kind(state));
        let targets: Vec<StateId> = machine.edges(state).map(|(_, to)| to).collect();
        match (kind, &targets[..]) {
            (Kind::Unreachable, _) if ending(state).is_some() => builder.unreachable(state)?,
            (Kind::Abort | Kind::Unreachable | Kind::HandOn, _) => builder.abort(state)?,
            (Kind::HangUp, _) => builder.hang_up(state)?,
            (Kind::Expects, &[yes, no]) => builder.expects(state, machine.peer(state), yes, no)?,
            (Kind::Poll, [arms @ .., nothing]) => builder.poll(state, arms, *nothing)?,
            (Kind::WaitAny, arms) => builder.wait_any(state, arms)?,
            _ => {
                for (label, to) in machine.edges(state) {
                    match label.map(|label| rename(state, label)) {
                        Some(label) => add_message(
                            &mut builder,
                            state,
                            (kind, machine.peer(state), label),
                            to,
                        )?,
                        None => builder.choose(state, to)?,
                    }
                }
            }
        }
    }
    builder.build(machine.start())
}
