use overtake::{Endpoint, Error, protocol, session};
use overtake_tests::hospital;

protocol! { mod desk(Visitor, Clerk) { Visitor -> Clerk: Serve(Endpoint<hospital::Client>); } }

#[session]
async fn visitor(mut desk: Endpoint<desk::Visitor>, mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    desk.send(Serve(ch)).await
}

fn main() {}
