overtake::protocol! { mod enums(A, FromA) { A -> FromA: Hello; } }
overtake::protocol! { mod streams(A, B, PeersOfA) { A -> B: Hello; } }
overtake::protocol! { mod raw(A, r#A) { A -> A: Hello; } }

fn main() {}
