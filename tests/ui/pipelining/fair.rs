use overtake::{Endpoint, Error, assert_subtype, protocol, session};
use overtake_tests::hospital;

#[session]
async fn only_sends_without_fair(
    mut ch: Endpoint<hospital::Client>,
    items: Vec<u32>,
) -> Result<(), Error> {
    for n in items {
        ch.send(Data(n)).await?;
    }
    ch.send(Bye).await?;
    while ch.expects() {
        ch.recv().await?;
    }
    Ok(())
}

#[session(subtyping = "fair")]
async fn never_reads(mut ch: Endpoint<hospital::Client>, items: Vec<u32>) -> Result<(), Error> {
    for n in items {
        ch.send(Data(n)).await?;
    }
    ch.send(Bye).await
}

#[session(subtyping = "fair")]
async fn loop_cannot_end(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    loop {
        ch.send(Data(1)).await?;
    }
}

#[session(subtyping = "fair")]
async fn sends_before_a_reply_that_may_forbid_it(
    mut ch: Endpoint<overtake_tests::vault::Client>,
) -> Result<(), Error> {
    ch.send(Login(String::new())).await?;
    ch.send(Quit).await?;
    while ch.expects() {
        ch.recv().await?;
    }
    Ok(())
}

protocol! {
    mod rows(Client, Server) {
        loop { Server -> Client { Row => {} Last => break } }
        Client -> Server: Thanks;
    }
}

#[session]
async fn sends_before_the_last_row_without_fair(
    mut ch: Endpoint<rows::Client>,
) -> Result<(), Error> {
    ch.send(Thanks).await?;
    while let Row = ch.recv().await? {}
    Ok(())
}

protocol! {
    mod prompt(Client, Server) {
        Client -> Server: Thanks;
        loop { Server -> Client { Row => {} Last => break } }
    }
}

assert_subtype!(prompt::Client, rows::Client);
assert_subtype!(rows::Client, prompt::Client, subtyping = "fair");

protocol! { mod turns(Client, Server) { loop { Client -> Server: Ping; Server -> Client: Pong; } } }
protocol! { mod deaf(Client, Server) { loop { Client -> Server: Ping; } } }

assert_subtype!(deaf::Client, turns::Client, subtyping = "fair");

fn main() {}
