use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

type Conn = Endpoint<kv::Client, kv::Ready>;

#[session]
async fn owned_at_the_end_of_its_block(conn: Conn) -> Result<(), Error> {
    let mut ch: Endpoint<kv::Client, kv::Ready> = conn;
    ch.send(Get(1)).await?;
    ch.recv().await?;
    Ok(())
}

#[session]
async fn owned_by_continue(all: Vec<Conn>) -> Result<(), Error> {
    for conn in all {
        let mut ch: Endpoint<kv::Client, kv::Ready> = conn;
        ch.send(Get(1)).await?;
        let Found(_) = ch.recv().await? else { continue };
        ch.send(Bye).await?;
    }
    Ok(())
}

#[session]
async fn borrowed_by_break(all: &mut [Conn], hurry: bool) -> Result<(), Error> {
    for conn in all {
        let ch: &mut Endpoint<kv::Client, kv::Ready> = conn;
        ch.send(Get(1)).await?;
        if hurry {
            break;
        }
        ch.recv().await?;
    }
    Ok(())
}

fn main() {}
