use overtake::{Endpoint, protocol, session};

protocol! {
    mod kv(Client, Server) {
        Client -> Server: Hello;
        phase Ready;
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u64) | Missing;
        }
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), String> {
    ch.send(Bye).await
}

fn main() {}
