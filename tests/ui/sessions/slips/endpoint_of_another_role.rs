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
async fn ask(ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    let _ = ch.recv().await?;
    Ok(())
}

#[session]
async fn exchange(ch: &mut Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    let _ = ch.recv().await?;
    Ok(())
}

#[session]
async fn to_a_helper(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    ask(&mut ch).await
}

#[session]
async fn to_an_exchange(ch: &mut Endpoint<kv::Server, kv::Ready>) -> Result<(), Error> {
    exchange(ch).await
}

fn main() {}
