use std::time::Duration;

use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut idle: Endpoint<hospital::Client>, mut busy: Endpoint<hospital::Client>) -> Result<(), Error> {
    busy.send(Data(1)).await?;
    tokio::select! {
        early = idle.recv() => drop(early?),
        Ok(reply) = tokio::time::timeout(Duration::ZERO, busy.recv()) => drop(reply?),
    }
    busy.hang_up();
    idle.send(Bye).await
}

fn main() {}
