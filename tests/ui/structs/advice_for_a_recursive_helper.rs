use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod stack(Client, Server) {
        loop { Client -> Server { Push(u32) => {} Pop => Server -> Client: Top(u32), Quit => break } }
    }
}
#[session]
async fn nest(ch: &mut Endpoint<stack::Client>, depth: u32) -> Result<u32, Error> {
    if depth == 0 { return Ok(0); }
    ch.send(Push(depth)).await?;
    let inner = Box::pin(nest(ch, depth - 1)).await?;
    ch.send(Pop).await?;
    let Top(n) = ch.recv().await?;
    Ok(n + inner)
}

#[session]
async fn client(mut ch: Endpoint<stack::Client>) -> Result<u32, Error> {
    let n = nest(&mut ch, 3).await?;
    ch.send(Quit).await?;
    Ok(n)
}

fn main() {}
