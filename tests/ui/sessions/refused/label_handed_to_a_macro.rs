use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! leave {
    ($label:lifetime) => {
        break $label
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    'records: loop {
        ch.send(Data(1)).await?;
        leave!('records);
        let _ = ch.recv().await?;
    }
    Ok(())
}

fn main() {}
