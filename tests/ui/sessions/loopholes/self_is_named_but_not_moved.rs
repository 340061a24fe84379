use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

struct Store {
    conn: Endpoint<hospital::Client>,
    name: String,
}

#[session(self.conn: Endpoint<hospital::Client>)]
impl Store {
    async fn takes_another_field(mut self) -> Result<String, Error> {
        let Self { name, .. } = self;
        self.conn.recv().await?;
        Ok(name)
    }

    async fn ignores_self(mut self) -> Result<(), Error> {
        let _ = self;
        self.conn.send(Data(1)).await
    }

    async fn reads_through_a_box(mut self: Box<Self>) -> Result<(), Error> {
        let _length = (*self).name.len();
        self.conn.send(Bye).await?;
        self.conn.send(Bye).await
    }

    async fn matches_by_reference(mut self) -> Result<(), Error> {
        match self {
            Self { ref name, .. } => println!("{name}"),
        }
        self.conn.send(Data(1)).await?;
        let Accepted = self.conn.recv().await?;
        Ok(())
    }
}

fn main() {}
