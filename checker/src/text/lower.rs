//! Terms to a machine. This is where unguarded variables and ill-formed choices are found.

use super::{
    MAX_ARMS, ParseError,
    parser::{Term, TermId, Terms},
};
use crate::{BuildError, Builder, Kind, Machine, StateId};

pub(super) fn machine(terms: &Terms) -> Result<Machine, ParseError> {
    check_guarded(terms)?;
    let mut lowering = Lowering {
        terms,
        builder: Builder::new(),
        states: vec![None; terms.terms.len()],
        barriers: vec![None; terms.terms.len()],
        pending: Vec::new(),
        waits: Vec::new(),
        arms: 0,
    };
    let start = lowering.state(Terms::ROOT);
    while let Some((term, state)) = lowering.pending.pop() {
        lowering.define(term, state)?;
    }
    for &(term, state) in &lowering.waits {
        lowering.builder.check_wait(state).map_err(|error| terms.positions[term].error(error))?;
    }
    lowering.builder.build(start).map_err(|error| terms.positions[Terms::ROOT].error(error))
}

/// The terms whose first messages are also the first messages of `term`.
fn heads<'t>(term: &'t Term) -> &'t [TermId] {
    match term {
        Term::Arms { arms, .. } => arms,
        Term::Variable { body, .. } | Term::Phase { body, .. } | Term::Barrier { body } => {
            std::slice::from_ref(body)
        }
        _ => &[],
    }
}

/// Refuses a variable that leads back to itself before any message.
fn check_guarded(Terms { terms, positions }: &Terms) -> Result<(), ParseError> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Never,
        Open,
        Closed,
    }
    let mut visits = vec![Visit::Never; terms.len()];
    for root in (0..terms.len()).map(TermId::new) {
        let mut path = vec![(root, heads(&terms[root]).iter())];
        visits[root] = Visit::Open;
        while let Some((term, rest)) = path.last_mut() {
            let Some(&head) = rest.next() else {
                visits[*term] = Visit::Closed;
                path.pop();
                continue;
            };
            if visits[head] == Visit::Never {
                visits[head] = Visit::Open;
                path.push((head, heads(&terms[head]).iter()));
            } else if visits[head] == Visit::Open {
                for &(term, _) in path.iter().rev() {
                    if let Term::Variable { name, .. } = terms[term] {
                        let cause =
                            format!("unguarded variable: `{name}` loops with no send or receive");
                        return Err(positions[term].error(cause));
                    }
                }
            }
        }
    }
    Ok(())
}

struct Lowering<'a> {
    terms: &'a Terms<'a>,
    builder: Builder,
    states: Vec<Option<StateId>>,
    /// Whether each term begins with a barrier, once that has been asked.
    barriers: Vec<Option<bool>>,
    pending: Vec<(TermId, StateId)>,
    /// Polls and waits for any peer, whose branches are checked last.
    waits: Vec<(TermId, StateId)>,
    arms: usize,
}

impl Lowering<'_> {
    fn state(&mut self, mut term: TermId) -> StateId {
        let mut aliases = Vec::new();
        while let (None, Term::Variable { body, .. } | Term::Barrier { body }) =
            (self.states[term], &self.terms.terms[term])
        {
            aliases.push(term);
            term = *body;
        }
        let state = *self.states[term].get_or_insert_with(|| {
            let state = self.builder.state();
            self.pending.push((term, state));
            state
        });
        for alias in aliases {
            self.states[alias] = Some(state);
        }
        state
    }

    fn begins_with_barrier(&mut self, mut term: TermId) -> bool {
        let mut passed = Vec::new();
        let found = loop {
            match (self.barriers[term], &self.terms.terms[term]) {
                (Some(known), _) => break known,
                (None, Term::Barrier { .. }) => break true,
                (None, other) => match heads(other) {
                    &[only] => passed.push(std::mem::replace(&mut term, only)),
                    _ => break false,
                },
            }
        };
        passed.into_iter().for_each(|term| self.barriers[term] = Some(found));
        found
    }

    fn define(&mut self, whole: TermId, state: StateId) -> Result<(), ParseError> {
        let Terms { terms, positions } = self.terms;
        let (mut among_others, mut sends) = (false, None);
        let mut pending = vec![(whole, None)];
        while let Some((term, promised)) = pending.pop() {
            self.arms += 1;
            if self.arms > MAX_ARMS {
                return Err(positions[term]
                    .error(format!("too large: the limit is {MAX_ARMS} steps and arms")));
            }
            let built = match &terms[term] {
                Term::Message { kind, .. }
                    if promised.is_some_and(|promised| {
                        (promised == Kind::Receive) != (*kind == Kind::Receive)
                    }) =>
                {
                    return Err(positions[term]
                        .error("mixed choice: the arms of `+` send, and those of `&` receive"));
                }
                Term::Message { kind, peer, label, then } => {
                    if *kind != Kind::Receive && *sends.get_or_insert(*kind) != *kind {
                        return Err(positions[term]
                            .error("mixed choice: either all of its arms have `!*`, or none"));
                    }
                    let to = self.state(*then);
                    match self.builder.message(state, *kind, *peer, label, to) {
                        Err(error @ BuildError::TwoPeers) => {
                            let way_out = match kind {
                                Kind::Receive => {
                                    "to wait for any of several, write `@any(A?a; … | B?b; …)`"
                                }
                                _ => "to send to one peer or another, write `(A!a; … | B!b; …)`",
                            };
                            return Err(positions[term].error(format!("{error}; {way_out}")));
                        }
                        Ok(()) if self.begins_with_barrier(*then) => {
                            self.builder.barrier(state, label)
                        }
                        built => built,
                    }
                }
                Term::Arms { marked, arms } => {
                    among_others |= arms.len() > 1;
                    pending.extend(arms.iter().rev().map(|&arm| (arm, marked.or(promised))));
                    Ok(())
                }
                Term::Variable { body, .. } => {
                    pending.push((*body, promised));
                    Ok(())
                }
                Term::Phase { .. } if among_others => {
                    return Err(positions[term].error("a phase names a whole choice, not one arm"));
                }
                Term::Barrier { .. } if among_others => {
                    return Err(positions[term].error(
                        "a barrier stands before a whole choice, or after the message of an arm",
                    ));
                }
                _ if among_others => Err(BuildError::MixedState),
                Term::Phase { name, body } => {
                    pending.push((*body, promised));
                    self.builder.phase(state, name)
                }
                Term::Barrier { body } => {
                    pending.push((*body, promised));
                    Ok(())
                }
                Term::HandOn(_) if self.builder.is_named(state) => {
                    return Err(positions[term].error("a hand-on cannot be named as a phase"));
                }
                Term::HandOn(phase) => self.builder.hand_on(state, phase),
                Term::Branches { kind, peer, arms } => {
                    let targets: Vec<StateId> = arms.iter().map(|&arm| self.state(arm)).collect();
                    if matches!(kind, Kind::Poll | Kind::WaitAny) {
                        self.waits.push((term, state));
                    }
                    let refuse = |cause| Err(positions[term].error(cause));
                    match (kind, &targets[..]) {
                        (Kind::Expects, &[yes, no]) => self.builder.expects(state, *peer, yes, no),
                        (Kind::Expects, _) => {
                            return refuse("`@expects` has two branches: yes, then no");
                        }
                        (Kind::Poll, [_]) => {
                            return refuse(
                                "`@poll` has its receives, then a branch for nothing yet",
                            );
                        }
                        (Kind::Poll, [receives @ .., last]) => {
                            self.builder.poll(state, receives, *last)
                        }
                        (Kind::WaitAny, _) => self.builder.wait_any(state, &targets),
                        _ => targets.iter().try_for_each(|&to| self.builder.choose(state, to)),
                    }
                }
                Term::Stop(Kind::HangUp) => self.builder.hang_up(state),
                Term::Stop(Kind::Abort) => self.builder.abort(state),
                Term::Stop(Kind::Unreachable) => self.builder.unreachable(state),
                Term::Stop(_) => Ok(()),
            };
            built.map_err(|error| positions[term].error(error))?;
        }
        Ok(())
    }
}
