use overtake::{assert_subtype, protocol};

protocol! { mod v2(Client, Server) { Server -> Client: Banner; Client -> Server: Multiply; } }

assert_subtype!(v2::Client, file = "released.session");

fn main() {}
