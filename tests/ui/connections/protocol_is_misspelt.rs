use overtake::connection;

connection! { #[wire] mod db(Client, Server) { queries: many qeury(Client, Server); } }

fn main() {
    let (client, _) = db::channel();
    drop(client.queries);
}
