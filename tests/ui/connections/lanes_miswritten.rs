use overtake::{connection, protocol};

protocol! {
    mod query(Asker, Teller) { Asker -> Teller: Ask; Teller -> Asker: Tell; }
}

connection! { mod roles_for_sides(Client, Server) { queries: query(Asker, Teller); } }
connection! { mod one_side_twice(Client, Server) { queries: query(Client, Client); } }
connection! { mod no_sides(Client, Server) { queries: query; } }
connection! { mod no_name(Client, Server) { query(Client, Server); } }
connection! { mod a_comma(Client, Server) { one: query(Client, Server), other: query(Server, Client); } }
connection! { mod one_name_twice(Client, Server) { queries: query(Client, Server); queries: query(Server, Client); } }
connection! { mod no_lane(Client, Server) {} }
connection! { mod three_sides(Client, Proxy, Server) { queries: query(Client, Server); } }
connection! { mod generic<T>(Client, Server) { queries: query(Client, Server); } }
connection! { #[derive(Debug)] mod derived(Client, Server) { queries: query(Client, Server); } }

fn main() {
    let (client, _) = roles_for_sides::channel();
    let _: overtake::Endpoint<query::Asker> = client.queries;
}
