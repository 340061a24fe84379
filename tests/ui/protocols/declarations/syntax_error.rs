use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod chat(Client, Server) {
        Client -> Server: Hello
        Server -> Client: Bye;
    }
}

#[session]
async fn client(mut ch: Endpoint<chat::Client>) -> Result<(), Error> {
    ch.send(Hello).await
}

fn main() {}
