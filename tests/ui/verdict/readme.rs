use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod store(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(String) | Missing;
        }
    }
}

#[session]
async fn fetch_two(mut ch: Endpoint<store::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    ch.send(Get(2)).await?; // overtakes the first reply
    for _ in 0..3 {
        if let Found(value) = ch.recv().await? {
            println!("{value}");
        }
    }
    ch.send(Bye).await
}

fn main() {}
