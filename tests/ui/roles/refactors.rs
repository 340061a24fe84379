use overtake::{assert_subtype, protocol};

protocol! {
    mod old(Hub, A, B) { Hub -> A: Job(u32); Hub -> B: Job(u32); B -> Hub: Done(u32); }

    mod sends_another_payload(Hub, A, B) {
        Hub -> A: Job(u64); Hub -> B: Job(u64); B -> Hub: Done(u32);
    }

    mod receives_another_payload(Hub, A, B) {
        Hub -> A: Job(u32); Hub -> B: Job(u32); B -> Hub: Done(String);
    }

    mod waits_for_another_peer(Hub, A, B) {
        Hub -> A: Job(u32); Hub -> B: Job(u32); A -> Hub: Done(u32);
    }
}

assert_subtype!(sends_another_payload::Hub, old::Hub);
assert_subtype!(receives_another_payload::Hub, old::Hub);
assert_subtype!(waits_for_another_peer::Hub, old::Hub);

fn main() {}
