use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

struct Store {
    conn: Endpoint<hospital::Client>,
    name: String,
}

#[session(self.conn: Endpoint<hospital::Client>)]
impl Store {
    fn into_name(self) -> String {
        self.name
    }

    async fn close(mut self) -> Result<String, Error> {
        self.conn.send(Bye).await?;
        Ok(self.into_name())
    }
}

fn main() {}
