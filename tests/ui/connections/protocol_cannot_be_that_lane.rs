use overtake::{connection, protocol};

protocol! {
    mod query(Asker, Teller) { Asker -> Teller: Ask; Teller -> Asker: Tell; }
    mod greeting(Guest, Host) { Host -> Guest: Welcome; }
    mod relay(A, B, C) { A -> B: Go; B -> C: Go; }
}

connection! { mod opener_is_silent(Client, Server) { greetings: many greeting(Client, Server); } }
connection! { mod three_roles(Client, Server) { relay: relay(Client, Server); } }
connection! { #[wire] mod not_on_the_wire(Client, Server) { queries: query(Client, Server); } }

fn main() {}
