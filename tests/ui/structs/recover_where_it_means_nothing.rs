use overtake::{Endpoint, Error, Start, assert_subtype, protocol, session};

protocol! {
    mod meter(Client, Gateway) { loop { Client -> Gateway: Read; Gateway -> Client: Reading(u8); } }
}

#[session(recover)]
async fn helper(ch: &mut Endpoint<meter::Client>) -> Result<(), Error> {
    ch.send(Read).await
}

// It does not excuse an exchange that returns with a reply due.
#[session(recover)]
async fn forgets_the_reply(ch: &mut Endpoint<meter::Client, Start>) -> Result<(), Error> {
    ch.send(Read).await
}

assert_subtype!(meter::Client, meter::Client, recover);

fn main() {}
