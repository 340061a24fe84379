use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod ping(A, B) { phase Ready; A -> B: Ping; pong(A, B); }
    mod pong(A, B) { B -> A: Pong; ping(A, B); }
}

#[session]
async fn run(mut ch: Endpoint<ping::A, ping::Ready>) -> Result<(), Error> {
    ch.send(Ping).await?;
    let Pong = ch.recv().await?;
    Ok(())
}

fn main() {}
