use overtake::{Monitored, protocol};

protocol! {
    mod vote(Leader, A, B) { A -> Leader: Vote; B -> Leader: Vote; }
}

fn names_no_peer(leader: &mut Monitored<vote::Leader>) -> bool {
    leader.expects()
}

fn names_a_stranger(a: &mut Monitored<vote::A>) -> bool {
    a.expects_from::<vote::B>()
}

fn main() {}
