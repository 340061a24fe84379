use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod store(Client, Server) {
        Client -> Server: Put { key: u32 };
        Server -> Client: Done { count: u32 } | Refused;
        Client -> Server: Quit;
    }
}

#[session]
async fn client(mut ch: Endpoint<store::Client>) -> Result<(), Error> {
    ch.send(Put { key: 1 }).await?;
    if let Done { count } = ch.recv().await? {
        println!("{count}");
    }
    ch.send(Quitt).await
}

fn main() {}
