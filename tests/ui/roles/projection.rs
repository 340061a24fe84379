use overtake::protocol;

protocol! {
    mod either_of_two_senders(A, B, C) {
        A -> B { Left => A -> C: Done, Right => B -> C: Done }
    }
}

protocol! {
    mod either_of_two_receivers(A, B, C) {
        A -> B { Left => C -> A: Done, Right => C -> B: Done }
    }
}

protocol! {
    mod send_or_receive(A, B, C) {
        A -> B { Left => B -> C: Done, Right => C -> B: Done }
    }
}

protocol! {
    mod may_have_ended(A, B, C) {
        A -> B { Go => B -> C: Job, Stop => {} }
    }
}

protocol! {
    mod label_depends_on_an_unseen_choice(A, B, C) {
        A -> B { Left => C -> B: One, Right => C -> B: Two }
    }
}

protocol! {
    mod send_is_never_taken(A, B, C) {
        A -> B { Go => C -> B: Done, Spin => loop { A -> B: Tick; } }
    }
}

protocol! {
    mod message_may_never_come(A, B, C) {
        A -> B { Go => B -> C: Done, Spin => loop { A -> B: Tick; } }
    }
}

protocol! {
    mod not_told_that_the_loop_ends(A, B, C) {
        loop {
            A -> B { Job => {} Stop => break }
            B -> C: Job;
        }
    }
}

fn main() {}
