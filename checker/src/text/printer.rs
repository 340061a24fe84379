//! A machine to text.
//!
//! The paper's syntax is a tree, so it repeats whatever follows a choice once for each arm: twenty
//! choices in a row would take a million lines. Such a machine is printed with `where` instead.

use std::fmt;

use super::MAX_NESTING;
use crate::{Kind, Machine, StateId};

/// A tree may have this many pieces more than the machine's own size explains.
const SPARE_PIECES: usize = 20_000;

#[derive(Clone, Copy)]
enum Piece<'a> {
    Text(&'a str),
    Binder(StateId),
    Variable(StateId),
}

enum Task<'a> {
    Write(Piece<'a>),
    Enter(StateId),
    Leave(StateId),
}

/// Prints the text syntax, which parses back to the same behaviour.
impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for piece in self.as_tree().unwrap_or_else(|| self.as_definitions()) {
            match piece {
                Piece::Text(text) => f.write_str(text)?,
                Piece::Binder(state) => write!(f, "rec X{} . ", state.index())?,
                Piece::Variable(state) => write!(f, "X{}", state.index())?,
            }
        }
        Ok(())
    }
}

impl Machine {
    fn as_tree(&self) -> Option<Vec<Piece<'_>>> {
        let size = self.size();
        let mut pieces = Vec::new();
        // For each state on the current path, the place kept for its `rec`.
        let mut places = vec![None; self.states.len()];
        let mut nesting = 0;
        let brackets = |state: StateId| usize::from(self.bracketed(state));
        let mut tasks = vec![Task::Enter(self.start)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Write(piece) => pieces.push(piece),
                Task::Leave(state) => {
                    places[state] = None;
                    nesting -= brackets(state);
                }
                Task::Enter(state) => match places[state] {
                    Some(place) => {
                        pieces[place] = Piece::Binder(state);
                        pieces.push(Piece::Variable(state));
                    }
                    None => {
                        places[state] = Some(pieces.len());
                        pieces.push(Piece::Text(""));
                        nesting += brackets(state);
                        tasks.push(Task::Leave(state));
                        self.schedule(state, &mut tasks);
                    }
                },
            }
            if pieces.len() > SPARE_PIECES + 8 * size || nesting > MAX_NESTING {
                return None;
            }
        }
        Some(pieces)
    }

    /// Names each state that branches or is shared, so that nothing is repeated or nested.
    fn as_definitions(&self) -> Vec<Piece<'_>> {
        let mut entries = vec![0; self.states.len()];
        entries[self.start] = 2;
        for edge in self.states.iter().flat_map(|state| &state.edges) {
            entries[edge.to] += 1;
        }
        let named = |state: StateId| entries[state] > 1 || self.bracketed(state);
        let mut pieces = vec![Piece::Variable(self.start)];
        let mut separator = " where\n  ";
        for state in self.states().filter(|&state| named(state)) {
            pieces.extend([Piece::Text(separator), Piece::Variable(state), Piece::Text(" = ")]);
            separator = ",\n  ";
            let mut tasks = Vec::new();
            self.schedule(state, &mut tasks);
            while let Some(task) = tasks.pop() {
                match task {
                    Task::Write(piece) => pieces.push(piece),
                    Task::Enter(next) if named(next) => pieces.push(Piece::Variable(next)),
                    Task::Enter(next) => self.schedule(next, &mut tasks),
                    Task::Leave(_) => {}
                }
            }
        }
        pieces
    }

    fn bracketed(&self, state: StateId) -> bool {
        self.states[state].edges.len() > usize::from(self.kind(state).is_message())
    }

    /// Pushes the tasks that print one state, last first.
    fn schedule<'a>(&'a self, state: StateId, tasks: &mut Vec<Task<'a>>) {
        let text = |text| Task::Write(Piece::Text(text));
        let (open, separator, close) = match self.kind(state) {
            Kind::End => ("end", "", ""),
            Kind::Abort => ("@abort", "", ""),
            Kind::Unreachable => ("@unreachable", "", ""),
            Kind::HandOn => ("", "", ""),
            Kind::HangUp => ("@hang_up", "", ""),
            Kind::Choice | Kind::Expects => ("(", " | ", ")"),
            Kind::Poll => ("@poll(", " | ", ")"),
            Kind::WaitAny => ("@any(", " | ", ")"),
            _ if self.bracketed(state) => ("[", ", ", "]"),
            _ => ("", "", ""),
        };
        let direction = match self.kind(state) {
            Kind::Send => "!",
            Kind::SendAny => "!*",
            _ => "?",
        };
        let first = tasks.len();
        for phase in self.phases(state) {
            match self.kind(state) {
                Kind::HandOn => tasks.extend([text("@at "), text(phase)]),
                _ => tasks.extend([text("@phase "), text(phase), text(";")]),
            }
        }
        let peer = self.peer(state);
        if self.kind(state) == Kind::Expects {
            tasks.push(text("@expects"));
            tasks.extend(peer.into_iter().flat_map(|peer| [text(" "), text(peer)]));
        }
        tasks.push(text(open));
        for (arm, (label, to)) in self.edges(state).enumerate() {
            if arm > 0 {
                tasks.push(text(separator));
            }
            if let Some(label) = label {
                tasks.extend(peer.map(text));
                tasks.extend([text(direction), text(label), text(";")]);
                tasks.extend(self.leads_to_barrier(state, label).then(|| text("@barrier;")));
            }
            tasks.push(Task::Enter(to));
        }
        tasks.push(text(close));
        tasks[first..].reverse();
    }
}
