use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod lock(Server, A, B) {
        loop {
            A -> Server: Acquire; Server -> A: Granted; A -> Server: Release;
            B -> Server: Acquire; Server -> B: Granted; B -> Server: Release;
        }
    }
}

#[session]
async fn serve(mut ch: Endpoint<lock::Server>) -> Result<(), Error> {
    loop {
        tokio::select! {
            asked = ch.recv_from(A) => { asked?; ch.send_to(A, Granted).await?; ch.recv_from(A).await?; }
            asked = ch.recv_from(B) => { asked?; ch.send_to(B, Granted).await?; ch.recv_from(B).await?; }
        }
    }
}

fn main() {}
