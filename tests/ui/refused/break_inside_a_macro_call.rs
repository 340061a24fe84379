use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, stop: bool) -> Result<(), Error> {
    loop {
        ch.send(Data(1)).await?;
        dbg!(if stop { break });
        let _ = ch.recv().await?;
    }
    Ok(())
}

fn main() {}
