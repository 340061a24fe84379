//! Removes the jumps that nobody would write, so that branches join as they do in real code.

use super::program::{Block, Loop, LoopId, Receive, Stmt, Wait};

/// `block`, for a place where running off its end does the same as `jump`.
pub fn ending_in(mut block: Block, jump: &Stmt) -> Block {
    match block.last_mut() {
        Some(last) if last == jump => drop(block.pop()),
        None | Some(Stmt::Loop(..) | Stmt::Receive(Receive { wait: Wait::Later(_), .. })) => {}
        Some(last) => {
            for inner in last.blocks() {
                *inner = ending_in(std::mem::take(inner), jump);
            }
        }
    }
    block
}

/// A loop around `body`, unless it needs none.
pub fn looped(id: LoopId, kind: Loop, mut body: Block) -> Block {
    let (leave, repeat) = (Stmt::Break(id), Stmt::Continue(id));
    if kind == Loop::Forever && !holds(&mut body, &leave) && !holds(&mut body, &repeat) {
        return body;
    }
    let body = ending_in(body, if kind == Loop::Block { &leave } else { &repeat });
    vec![Stmt::Loop(id, kind, body)]
}

fn holds(block: &mut Block, jump: &Stmt) -> bool {
    block
        .iter_mut()
        .any(|stmt| stmt == jump || stmt.blocks().into_iter().any(|inner| holds(inner, jump)))
}
