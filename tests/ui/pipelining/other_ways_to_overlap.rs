use overtake::{Endpoint, Error, protocol, session};
use overtake_tests::hospital;

#[session]
async fn splits(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let (mut sender, _receiver) = ch.split();
    sender.send(Bye).await
}

#[session]
async fn polls_the_future(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    while ch.recv().now_or_never().is_none() {
        tokio::task::yield_now().await;
    }
    ch.send(Bye).await
}

protocol! {
    mod chain(Client, Server) {
        loop {
            Client -> Server { Next => {} Done => break }
            Server -> Client { Header => {} Wait => Server -> Client: Header, }
        }
    }
}

#[session]
async fn pipelines_a_reply_of_two_steps(mut ch: Endpoint<chain::Client>) -> Result<(), Error> {
    ch.pipeline(4, 0..10, |_| Next, |_| Ok(())).await?;
    ch.send(Done).await
}

fn main() {}
