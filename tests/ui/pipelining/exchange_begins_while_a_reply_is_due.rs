use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

struct Store {
    conn: Endpoint<hospital::Client>,
}

#[session(self.conn: Endpoint<hospital::Client>)]
impl Store {
    async fn report(&mut self, number: u32) -> Result<bool, Error> {
        self.conn.send(Data(number)).await?;
        Ok(matches!(self.conn.recv().await?, Accepted))
    }

    async fn report_zero(&mut self) -> Result<bool, Error> {
        self.report(0).await
    }

    async fn in_a_macro(&mut self) -> Result<(), Error> {
        self.conn.send(Data(1)).await?;
        println!("{}", self.report(2).await?);
        self.conn.recv().await.map(drop)
    }

    async fn through_a_wrapper(&mut self) -> Result<(), Error> {
        self.conn.send(Data(1)).await?;
        self.report_zero().await?;
        self.conn.recv().await.map(drop)
    }
}

fn main() {}
