use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

struct Pair {
    first: Endpoint<hospital::Client>,
    second: Endpoint<hospital::Client>,
}

#[session]
impl Pair {
    #[session(helper, self.second: Endpoint<hospital::Client>)]
    async fn ask(&mut self) -> Result<(), Error> {
        self.second.send(Data(1)).await
    }

    #[session(self.first: Endpoint<hospital::Client>)]
    async fn get(&mut self) -> Result<(), Error> {
        self.ask().await?;
        self.first.recv().await.map(drop)
    }

    #[session(helper, self.second: Endpoint<hospital::Client>)]
    async fn leave(&mut self) -> Result<(), Error> {
        self.second.send(Bye).await
    }

    #[session(self.first: Endpoint<hospital::Client>)]
    async fn close(mut self) -> Result<(), Error> {
        self.leave().await
    }
}

fn main() {}
