//! Altered copies of a machine, by which the checker is asked a further question about it.

use overtake_checker::{BuildError, Builder, Kind, Machine, StateId};

use crate::model::role::add_message;

/// A copy of `machine` with each label replaced by those that `rename` gives.
/// Where `ending` gives a kind, the copy stops with that.
/// States keep their ids. Those that hand on or are unreachable become `Abort`.
pub fn rebuilt(
    machine: &Machine,
    ending: impl Fn(StateId) -> Option<Kind>,
    rename: impl Fn(StateId, &str) -> Vec<String>,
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
                    let Some(label) = label else {
                        builder.choose(state, to)?;
                        continue;
                    };
                    for renamed in rename(state, label) {
                        add_message(
                            &mut builder,
                            state,
                            (kind, machine.peer(state), &renamed),
                            to,
                        )?;
                        if machine.leads_to_barrier(state, label) {
                            builder.barrier(state, &renamed)?;
                        }
                    }
                }
            }
        }
    }
    builder.build(machine.start())
}

/// A copy of `machine` that stops with the kind that `ending` gives, wherever it gives one.
pub fn cut(
    machine: &Machine,
    ending: impl Fn(StateId) -> Option<Kind>,
) -> Result<Machine, BuildError> {
    rebuilt(machine, ending, |_, label| vec![label.to_owned()])
}
