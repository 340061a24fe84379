use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod chat(Client, Server) {
        Client -> Sever: Hello;
    }
}

#[session]
async fn client(mut ch: Endpoint<chat::Client>) -> Result<(), Error> {
    ch.send(Hello).await
}

fn main() {}
