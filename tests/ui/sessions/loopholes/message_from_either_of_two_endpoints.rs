use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, mut spare: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    let reply = match ch.recv().await {
        Ok(reply @ Accepted) => reply,
        Ok(_) => panic!("rejected"),
        Err(_) => {
            spare.send(Data(1)).await?;
            spare.recv().await?
        }
    };
    let Accepted = reply;
    ch.send(Bye).await?;
    spare.send(Bye).await
}

fn main() {}
