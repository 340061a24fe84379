use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod feed(Client, Server) {
        loop { Server -> Client { Item => {} Done => break } }
        Client -> Server: Thanks;
    }
}

#[session]
async fn client(mut ch: Endpoint<feed::Client>) -> Result<(), Error> {
    ch.send(Thanks).await?;
    while let Item = ch.recv().await? {}
    Ok(())
}

fn main() {}
