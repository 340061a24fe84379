use overtake::{assert_subtype, protocol};

protocol! { mod old(A, B) { phase Ready; loop { A -> B: Ask; B -> A: Yes; } } }
protocol! { mod new(A, B) { phase Ready; loop { A -> B: Ask | Tell; B -> A: Yes; } } }

assert_subtype!(new::A, old::A);

fn main() {}
