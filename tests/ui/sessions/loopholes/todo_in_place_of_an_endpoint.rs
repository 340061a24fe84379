use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn leave_both(
    first: &mut Endpoint<hospital::Client>,
    second: &mut Endpoint<hospital::Client>,
) -> Result<(), Error> {
    first.send(Bye).await?;
    second.send(Bye).await
}

#[session]
#[allow(unreachable_code)]
async fn client(mut ch: Endpoint<hospital::Client>, mirror: bool) -> Result<(), Error> {
    if mirror {
        return leave_both(&mut ch, todo!()).await;
    }
    let _ = ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
