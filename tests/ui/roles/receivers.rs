use overtake::protocol;

protocol! { mod unknown_receiver(A, B, C) { A -> B, D: Hello; } }

protocol! { mod repeated_receiver(A, B, C) { A -> B, C, B: Hello; } }

protocol! { mod sender_among_receivers(A, B, C) { A -> B, A, C: Hello; } }

fn main() {}
