use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    for round in 0..2 {
        println!("{round}");
        for number in 0..2 {
            println!("{number}");
            ch.send(Data(number)).await?;
            let _ = ch.recv().await?;
        }
    }
    Ok(())
}

fn main() {}
