use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod gather(Leader, A, B) { A -> Leader: Part(u32); B -> Leader: Part(u32); }
}

#[session]
async fn lead(mut ch: Endpoint<gather::Leader>) -> Result<(), Error> {
    tokio::try_join!(ch.recv_from(A), ch.recv_from(B))?;
    Ok(())
}

fn main() {}
