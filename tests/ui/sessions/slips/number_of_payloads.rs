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
async fn sends_two(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1, 2)).await?;
    let _ = ch.recv().await?;
    ch.send(Bye).await
}

#[session]
async fn sends_one_too_many(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Bye(1)).await
}

#[session]
async fn binds_two(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    if let Found(_a, _b) = ch.recv().await? {}
    ch.send(Bye).await
}

#[session]
async fn binds_none(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    if let Found = ch.recv().await? {}
    ch.send(Bye).await
}

#[session]
async fn binds_one_too_many(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    if let Missing(_) = ch.recv().await? {}
    ch.send(Bye).await
}

fn main() {}
