use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

#[session]
async fn serve(mut ch: Endpoint<kv::Server>, stop: impl Future<Output = ()>) -> Result<(), Error> {
    tokio::pin!(stop);
    loop {
        let request = tokio::select! {
            r = ch.recv() => r?,
            _ = &mut stop => return Ok(()),
        };
        match request {
            Get(k) => ch.send(Found(k * 10)).await?,
            Bye => return Ok(()),
        }
    }
}

fn main() {}
