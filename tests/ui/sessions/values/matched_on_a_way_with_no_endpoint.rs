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
async fn client(conn: Option<Endpoint<kv::Client>>, cached: kv::FromServer) -> Result<(), Error> {
    let reply = match conn {
        Some(conn) => {
            let mut ch: Endpoint<kv::Client> = conn;
            ch.send(Get(1)).await?;
            ch.send(Bye).await?;
            ch.recv().await?
        }
        None => cached,
    };
    let (Found(_) | Missing) = reply;
    Ok(())
}

fn main() {}
