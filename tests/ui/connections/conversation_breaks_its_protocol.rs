use overtake::{Acceptor, Endpoint, Error, Opener, protocol, session};

protocol! { mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(u32); } }

#[session]
async fn asks_twice(calls: &Opener<call::Caller>) -> Result<(), Error> {
    let mut ch: Endpoint<call::Caller> = calls.open().await?;
    ch.send(Ask(1)).await?;
    ch.recv().await?;
    ch.send(Ask(2)).await
}

#[session]
async fn skips_an_answer(calls: &mut Acceptor<call::Callee>) -> Result<(), Error> {
    while let Some(call) = calls.accept().await? {
        let mut ch: Endpoint<call::Callee> = call;
        let Ask(number) = ch.recv().await?;
        if number > 0 {
            ch.send(Answer(number - 1)).await?;
        }
    }
    Ok(())
}

fn main() {}
