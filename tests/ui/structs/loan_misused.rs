use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod sql(Client, Server) {
        phase Idle;
        loop {
            Client -> Server {
                Begin => { phase Open; Client -> Server: Commit; }
                Query => { phase Rows; loop { Server -> Client { Row(u32) => {} Last => break } } }
            }
        }
    }
}

#[session]
async fn handed_on_and_not_lent(ch: &mut Endpoint<sql::Client, sql::Idle>) -> Result<Endpoint<sql::Client, sql::Open>, Error> {
    ch.send(Begin).await?;
    Ok(ch.at::<sql::Open>())
}

#[session]
async fn not_given_back(mut ch: Endpoint<sql::Client, sql::Open>) -> Result<(), Error> {
    ch.send(Commit).await
}

#[session]
async fn cursor_as_an_exchange(ch: &mut Endpoint<sql::Client, sql::Rows>) -> Result<Option<u32>, Error> {
    match ch.recv().await? {
        Row(row) => Ok(Some(row)),
        Last => Ok(None),
    }
}

struct Connection {
    conn: Endpoint<sql::Client, sql::Idle>,
}

#[session(recover, self.conn: Endpoint<sql::Client, sql::Idle>)]
impl Connection {}

fn main() {}
