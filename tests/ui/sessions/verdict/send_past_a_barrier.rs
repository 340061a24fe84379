use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod assist(Editor, Server) {
        Editor -> Server: Initialize;
        Server -> Editor: Capabilities;
        barrier;
        loop {
            Editor -> Server {
                Hover => Server -> Editor: Text,
                Reload => { Server -> Editor: Text; barrier; }
                Exit => break,
            }
        }
    }
}

#[session]
async fn eager(mut ch: Endpoint<assist::Editor>) -> Result<(), Error> {
    ch.send(Initialize).await?;
    ch.send(Hover).await?;
    let Capabilities = ch.recv().await?;
    let Text = ch.recv().await?;
    ch.send(Exit).await
}

#[session]
async fn piped(mut ch: Endpoint<assist::Editor>) -> Result<(), Error> {
    ch.send(Initialize).await?;
    let Capabilities = ch.recv().await?;
    ch.pipeline(4, 0..8, |n| if n == 3 { Reload } else { Hover }, |Text| Ok(())).await?;
    ch.send(Exit).await
}

fn main() {}
