use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
#[allow(unused_assignments, unused_mut)]
pub async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let (mut is_verbose, number) = (false, 1);
    #[cfg(debug_assertions)]
    {
        is_verbose = true;
    }
    if is_verbose {
        ch.send(Data(number)).await?;
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
