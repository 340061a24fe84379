use overtake::{connection, protocol};

protocol! { #[wire] mod query(Asker, Teller) { Asker -> Teller: Ask; } }
connection! { mod db(Client, Server) { queries: query(Client, Server); } }

fn main() {
    let _ = db::Client::over_stream(tokio::io::duplex(64).0);
}
