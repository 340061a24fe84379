overtake::protocol! { mod borrowed<'a>(A, B) { A -> B: Put(&'a str); } }
overtake::protocol! { mod sized<const N: usize>(A, B) { A -> B: Put([u8; N]); } }
overtake::protocol! { mod defaulted<T = u32>(A, B) { A -> B: Put(T); } }
overtake::protocol! { mod namesake<A>(A, B) { A -> B: Put(A); } }

fn main() {}
