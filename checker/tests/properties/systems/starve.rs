//! One long run of one program, in which nobody passes over a message, and each state always makes
//! the same choice. A loop that is entered is then never left, as the default relation must allow.

use std::collections::{HashMap, VecDeque};

use fastrand::Rng;

use super::monitor::{Monitor, after, messages, peer};
use crate::{Kind, Machine, Protocol};

const STEPS: usize = 400;
/// A message at the front of its queue starves if the program makes this many sends and receives.
const PATIENCE: usize = 120;

/// Labels, each with a serial number.
type Queue = VecDeque<(usize, char)>;

/// Whether a message starves. The program must have no other fault.
pub fn starves(program: &Machine, protocol: &Protocol, random: &mut Rng) -> bool {
    let mut habits = |machine: &Machine| -> Vec<usize> {
        machine.states().map(|state| random.usize(..machine.edges(state).len().max(1))).collect()
    };
    let (ours, theirs) = (habits(program), habits(protocol));
    let (mut p, mut q, mut monitor) = (program.start(), protocol.start(), Monitor::new(protocol));
    // By direction and peer: the queue, and how long its front has waited.
    let mut queues: HashMap<(Kind, usize), (Queue, usize)> = HashMap::new();
    let mut serials = 0..;
    for _ in 0..STEPS {
        for _ in 0..4 {
            let Some((label, next)) = messages(protocol, q).nth(theirs[q]) else { break };
            let (queue, waited) = queues.entry((protocol.kind(q), peer(protocol, q))).or_default();
            if protocol.kind(q) == Kind::Receive {
                queue.push_back((serials.next().unwrap(), label));
                q = next;
            } else if let Some((_, label)) = queue.pop_front() {
                (q, *waited) = (after(protocol, q, label).unwrap(), 0);
            }
        }

        let kind = program.kind(p);
        let targets: Vec<_> = program.edges(p).map(|edge| edge.1).collect();
        let receives = match kind {
            Kind::Receive => &[p][..],
            Kind::Poll => &targets[..targets.len() - 1],
            Kind::WaitAny => &targets[..],
            _ => &[],
        };
        let front =
            |&state| Some((*queues.get(&(Kind::Receive, peer(program, state)))?.0.front()?, state));
        let (state, label) = match (kind, receives.iter().filter_map(front).min()) {
            (_, Some(((_, label), receive))) => (receive, label),
            (Kind::Send | Kind::SendAny, _) => (p, messages(program, p).nth(ours[p]).unwrap().0),
            _ => {
                p = match kind {
                    Kind::Choice => targets[ours[p]],
                    Kind::Poll => targets[receives.len()],
                    Kind::Expects => {
                        targets[usize::from(!monitor.expects(protocol, peer(program, p)))]
                    }
                    _ => p,
                };
                continue;
            }
        };
        if kind == Kind::SendAny && after(protocol, monitor.state, label).is_none() {
            return false;
        }
        let direction = if kind == Kind::SendAny { Kind::Send } else { program.kind(state) };
        let with = peer(program, state);
        let (queue, waited) = queues.entry((direction, with)).or_default();
        if direction == Kind::Send {
            queue.push_back((0, label));
        } else {
            queue.pop_front();
            *waited = 0;
        }
        monitor = monitor.record(protocol, direction, with, label).unwrap();
        p = after(program, state, label).unwrap();
        for (queue, waited) in queues.values_mut() {
            *waited += usize::from(!queue.is_empty() && kind.is_message());
            if *waited > PATIENCE {
                return true;
            }
        }
    }
    false
}
