overtake::protocol! { mod cell<T>(Client, Server) { Client -> Server: Put(T); } }

overtake::assert_subtype!(cell::Server<u64>, cell::Server<u32>);

fn main() {}
