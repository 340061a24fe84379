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

use kv::FromClient;

impl PartialEq for FromClient {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[session]
async fn step(ch: &mut Endpoint<kv::Server>) -> Result<bool, Error> {
    let request = ch.recv().await?;
    if request == FromClient::Bye {
        return Ok(false);
    }
    ch.send(if matches!(request, Get(_)) { Missing } else { Stored }).await?;
    Ok(true)
}

fn main() {}
