pub struct Blob;

overtake::protocol! { #[wire] mod upload(Client, Server) { Client -> Server: Put(Blob); } }

fn main() {}
