use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! skip {
    () => {
        if true {
            continue;
        }
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, numbers: &[u32]) -> Result<(), Error> {
    for &number in numbers {
        ch.send(Data(number)).await?;
        skip!();
        let _ = ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
