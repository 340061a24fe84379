//! Versions that `assert_subtype!` accepts really do talk to each other.

use overtake::{Endpoint, Error, assert_subtype, protocol, session};

protocol! {
    #[wire]
    mod v1(Client, Server) {
        Server -> Client: Banner(String);
        Client -> Server: Legacy | Add(u8, u8);
        Server -> Client: Sum(u8) | Overflow;
    }

    /// Each label is at another position, one request is gone, a reply is new, and a send is earlier.
    #[wire]
    mod v2(Client, Server) {
        Client -> Server: Add(u8, u8);
        Server -> Client: Banner(String);
        Server -> Client: Busy | Overflow | Sum(u8);
    }
}

assert_subtype!(v2::Client, v1::Client);
assert_subtype!(v1::Server, v2::Server, max_ahead = 1);
assert_subtype!(v2::Client, file = "ui/refactors/released.session");
assert_subtype!(file = "ui/refactors/released.session", v1::Client,);

#[session]
async fn old_server(mut ch: Endpoint<v1::Server>) -> Result<(), Error> {
    ch.send(Banner("v1".into())).await?;
    let sum = if let Add(a, b) = ch.recv().await? { a.checked_add(b) } else { None };
    ch.send(if let Some(sum) = sum { Sum(sum) } else { Overflow }).await
}

#[session]
async fn new_client(mut ch: Endpoint<v2::Client>, a: u8) -> Result<String, Error> {
    ch.send(Add(a, 100)).await?;
    let Banner(banner) = ch.recv().await?;
    Ok(match ch.recv().await? {
        Sum(sum) => format!("{banner}: {sum}"),
        Overflow => format!("{banner}: overflow"),
        Busy => format!("{banner}: busy"),
    })
}

#[tokio::test]
async fn a_new_client_talks_to_an_old_server() {
    for (a, expected) in [(1, "v1: 101"), (200, "v1: overflow")] {
        let (ours, theirs) = crate::tcp_pair().await;
        let both = tokio::try_join!(
            new_client(Endpoint::over_stream(ours), a),
            old_server(Endpoint::over_stream(theirs))
        );
        assert_eq!(both.unwrap().0, expected);
    }
}
