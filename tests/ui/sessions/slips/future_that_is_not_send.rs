use overtake::{Endpoint, Error, protocol, session};

protocol! { mod share(A, B) { A -> B: Put(std::rc::Rc<u8>); } }

#[session]
async fn take(mut ch: Endpoint<share::B>) -> Result<(), Error> {
    let Put(_) = ch.recv().await?;
    Ok(())
}

fn spawn(_: impl Future + Send) {}

fn start() {
    spawn(take(share::channel().1));
}

fn main() {}
