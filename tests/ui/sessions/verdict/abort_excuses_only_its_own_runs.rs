use overtake::{End, Endpoint, Error, protocol, session};

protocol! {
    mod mail(Client, Server) {
        loop {
            Client -> Server {
                Recipient => Server -> Client { Fine => {} GoingDown => abort }
                Data => Server -> Client { Go => Client -> Server: Body, No => {} GoingDown => abort }
                Cancel => { Server -> Client: GoingDown; abort }
                Quit => break,
            }
        }
    }
}

#[session]
async fn unhandled(mut ch: Endpoint<mail::Client>) -> Result<(), Error> {
    ch.send(Recipient).await?;
    let Fine = ch.recv().await?;
    ch.send(Quit).await
}

#[session]
async fn wrong_on_a_run_that_goes_on(mut ch: Endpoint<mail::Client>) -> Result<(), Error> {
    ch.send(Data).await?;
    ch.send(Body).await?;
    ch.recv().await?;
    ch.send(Quit).await
}

#[session]
async fn never_read(mut ch: Endpoint<mail::Client>) -> Result<(), Error> {
    ch.send(Cancel).await?;
    ch.send(Quit).await?;
    let GoingDown = ch.recv().await?;
    Ok(())
}

#[session]
async fn before_its_turn(mut ch: Endpoint<mail::Client>) -> Result<Endpoint<mail::Client, End>, Error> {
    ch.send(Cancel).await?;
    Ok(ch.at::<End>())
}

#[session]
async fn unflushed(mut ch: Endpoint<mail::Client>) -> Result<(), Error> {
    ch.feed(Quit).await
}

#[session]
async fn kept_past_a_send(mut ch: Endpoint<mail::Client>) -> Result<(), Error> {
    ch.send(Recipient).await?;
    let reply = ch.recv().await?;
    let _ = ch.send(Quit).await;
    match reply {
        Fine => Ok(()),
    }
}

#[session]
async fn kept_past_a_receive(mut ch: Endpoint<mail::Client>) -> Result<(), Error> {
    ch.send(Recipient).await?;
    ch.send(Recipient).await?;
    let reply = ch.recv().await?;
    let _ = ch.recv().await;
    let Fine = reply;
    ch.send(Quit).await
}

fn main() {}
