use overtake::{Endpoint, Error, protocol, session};

protocol! { mod log(Client, Server) { loop { Client -> Server: Line; } } }

struct Log {
    conn: Endpoint<log::Client>,
}

#[session(self.conn: Endpoint<log::Client>)]
impl Log {
    async fn one(&mut self) -> Result<(), Error> {
        self.conn.send(Line).await
    }

    async fn two(&mut self) -> Result<(), Error> {
        self.conn.feed(Line).await?;
        self.one().await?;
        self.conn.flush().await
    }
}

fn main() {}
