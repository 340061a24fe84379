use overtake::{Endpoint, Error, Start, session};
use overtake_tests::hospital;

type Loan = Endpoint<hospital::Client>;

#[session]
async fn lends_with_a_reply_due(ch: &mut Endpoint<hospital::Client, Start>) -> Result<Loan, Error> {
    ch.send(Data(1)).await?;
    Ok(ch.lend::<Start>())
}

#[session]
async fn goes_on_after_lending(ch: &mut Endpoint<hospital::Client, Start>) -> Result<Loan, Error> {
    let loan = ch.lend::<Start>();
    ch.send(Data(1)).await?;
    ch.recv().await?;
    Ok(loan)
}

#[session]
async fn lends_what_it_owns(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    drop(ch.lend::<Start>());
    ch.send(Bye).await
}

#[session]
async fn is_monitored_with_a_reply_due(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    ch.monitored().recv().await.map(drop)
}

fn main() {}
