use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let later = async {
        ch.send(Data(1)).await?;
        match ch.recv().await? {
            Accepted | Rejected(_) => ch.send(Bye).await,
        }
    };
    later.await
}

fn main() {}
