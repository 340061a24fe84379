use overtake::{Endpoint, Error, protocol, session};

protocol! { mod feed(Client, Server) { loop { Server -> Client { Event(u32) => {} Last => break } } } }

trait Stream {
    type Item;
}

#[session]
fn events(mut ch: Endpoint<feed::Client>) -> impl Stream<Item = Result<u32, Error>> {
    try_stream! {
        while let Event(n) = ch.recv().await? { yield n; }
    }
}

fn main() {}
