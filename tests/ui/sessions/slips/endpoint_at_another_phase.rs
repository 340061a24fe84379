use overtake::{Endpoint, Error, protocol, session};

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
async fn close(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Bye).await
}

#[session]
async fn client(ch: Endpoint<kv::Client>) -> Result<(), Error> {
    close(ch).await
}

fn main() {}
