use overtake::{Endpoint, session};
use overtake_tests::hospital::*;

type Client = overtake_tests::vault::Client;

#[session]
async fn client(_ch: Endpoint<Client>) {
    loop {}
}

fn main() {}
