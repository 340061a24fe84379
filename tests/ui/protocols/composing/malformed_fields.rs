overtake::protocol! {
    mod twice(A, B) { A -> B: Put { key: u32, key: u32 }; }
    mod empty(A, B) { A -> B: Put {}; }
    mod unnamed(A, B) { A -> B: Put { u32 }; }
    mod renamed(A, B) { A -> B: Put { key: u32 }; A -> B: Put { id: u32 }; }
    mod attribute(A, B) { A -> B: Put { #[serde(skip)] key: u32 }; }
}

fn main() {}
