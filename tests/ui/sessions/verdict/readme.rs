use overtake::{Endpoint, Error, protocol, session};

protocol! {
    pub mod store(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(String) | Missing;
        }
    }
}

pub struct Store {
    conn: Endpoint<store::Client>,
}

#[session(self.conn: Endpoint<store::Client>, subtyping = "fair")]
impl Store {
    pub async fn get_all(&mut self, keys: &[u32]) -> Result<Vec<String>, Error> {
        for &key in keys {
            self.conn.send(Get(key)).await?; // overtakes the replies
        }
        let mut values = Vec::new();
        if self.conn.expects() {
            if let Found(value) = self.conn.recv().await? {
                values.push(value);
            }
        }
        Ok(values)
    }
}

fn main() {}
