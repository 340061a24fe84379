use overtake::protocol;

protocol! { mod twice(A, B) { phase Ready; A -> B: X; phase Ready; B -> A: Y; } }
protocol! { mod start(A, B) { A -> B: X; phase Start; B -> A: Y; } }
protocol! { mod end(A, B) { A -> B: X; phase End; } }
protocol! { mod role(A, B) { phase A; A -> B: X; } }
protocol! { mod messages(A, B) { phase FromA; A -> B: X; } }

fn main() {}
