use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn proxy(mut down: Endpoint<hospital::Server>, mut up: Endpoint<hospital::Client>) -> Result<(), Error> {
    loop {
        match down.recv().await? {
            Data(number) => up.send(Data(number)).await?,
            Report(text) => up.send(Report(text)).await?,
            Bye => return up.send(Bye).await,
        }
        if let Accepted = up.recv().await? {
            down.send(Accepted).await?;
        }
    }
}

fn main() {}
