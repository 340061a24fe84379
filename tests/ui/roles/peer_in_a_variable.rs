use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod wake(Leader, A, B) { Leader -> A, B: Start; }
}

#[session]
async fn lead(mut ch: Endpoint<wake::Leader>) -> Result<(), Error> {
    for peer in [A, B] {
        ch.send_to(peer, Start).await?;
    }
    Ok(())
}

fn main() {}
