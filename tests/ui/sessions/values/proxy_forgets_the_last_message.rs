use overtake::{Endpoint, Error, protocol, session};

protocol! {
    #[derive(Clone, Debug)]
    mod kv(Client, Server) {
        loop {
            Client -> Server {
                Get(u32) => Server -> Client: Found(u32) | Missing,
                Set(u32) => Server -> Client: Stored,
                Bye => break,
            }
        }
    }
}

#[session]
async fn proxy(mut down: Endpoint<kv::Server>, mut up: Endpoint<kv::Client>) -> Result<(), Error> {
    loop {
        let command = down.recv().await?;
        let is_last = matches!(command, Bye);
        if is_last {
            return Ok(());
        }
        up.send(command).await?;
        down.send_any(up.recv().await?).await?;
    }
}

fn main() {}
