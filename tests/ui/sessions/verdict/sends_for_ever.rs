use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, numbers: &[u32]) -> Result<(), Error> {
    for &number in numbers {
        ch.send(Data(number)).await?;
    }
    for _ in numbers {
        let _ = ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
