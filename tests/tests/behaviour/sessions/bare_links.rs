//! A function that only sends and receives on its parameter has a frame of its own. It must do what
//! any other does.

use std::task::{Context, Waker};

use overtake::{Endpoint, Error, ErrorKind, Start, protocol, session};

protocol! {
    mod echo(Client, Server) {
        loop {
            Client -> Server { Say(u8) => {} Bye => break }
            Server -> Client: Said(u8);
        }
    }
}

#[session]
async fn serve(mut ch: Endpoint<echo::Server>, heard: &mut Vec<u8>) -> Result<(), Error> {
    while let Say(byte) = ch.recv().await? {
        heard.push(byte);
        ch.send(Said(byte + 1)).await?;
    }
    Ok(())
}

async fn run(
    client: impl AsyncFnOnce(Endpoint<echo::Client>) -> Result<(), Error>,
) -> (Result<(), ErrorKind>, Vec<u8>) {
    let ((ours, theirs), mut heard) = (echo::channel(), Vec::new());
    let (result, _) = tokio::join!(client(ours), serve(theirs, &mut heard));
    (result.map_err(|error| error.kind()), heard)
}

#[tokio::test]
async fn a_payload_may_use_the_endpoint() {
    #[session]
    async fn client(mut ch: Endpoint<echo::Client>) -> Result<(), Error> {
        ch.send(Say(1)).await?;
        ch.send(Say(match ch.recv().await? {
            Said(byte) => byte * 10,
        }))
        .await?;
        ch.recv().await?;
        ch.send(Bye).await
    }
    assert_eq!(run(client).await, (Ok(()), vec![1, 20]));
}

#[tokio::test]
async fn a_label_that_is_not_allowed_is_not_sent() {
    protocol! { mod door(Guest, Host) { Guest -> Host: Knock; Guest -> Host: Enter; } }

    #[session]
    async fn visit(mut ch: Endpoint<door::Guest>, first: door::FromGuest) -> [ErrorKind; 2] {
        let Err(refused) = ch.send_any(first).await else { panic!("it was sent") };
        [refused.kind(), ch.send(Enter).await.unwrap_err().kind()]
    }
    let (guest, _host) = door::channel();
    assert_eq!(
        visit(guest, door::FromGuest::Enter).await,
        [ErrorKind::NotAllowed, ErrorKind::Dead]
    );
}

#[tokio::test]
async fn an_endpoint_that_a_leak_left_half_way_is_dead() {
    #[session]
    async fn say(ch: &mut Endpoint<echo::Client, Start>) -> Result<(), Error> {
        ch.send(Say(1)).await?;
        ch.recv().await.map(drop)
    }
    #[session]
    async fn leave(mut ch: Endpoint<echo::Client>) -> Result<(), Error> {
        ch.send(Bye).await
    }
    let (mut ours, _theirs) = echo::channel();
    let mut exchange = Box::pin(say(&mut ours));
    assert!(exchange.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    std::mem::forget(exchange);
    assert_eq!(leave(ours).await.unwrap_err().kind(), ErrorKind::Dead);
}

#[cfg(debug_assertions)]
#[tokio::test]
#[should_panic(expected = "`client` returns, but the next step is to send `Bye` or `Say`")]
async fn a_return_before_the_end_panics_in_a_debug_build() {
    use disguised::Real as Mode;

    /// A blind spot that the guarantees list.
    mod disguised {
        pub enum Real {
            Silent,
            Loud,
        }

        #[expect(non_snake_case)]
        pub mod Mode {
            pub use super::Real::Loud as Silent;
        }
    }
    #[session]
    async fn client(mut ch: Endpoint<echo::Client>) -> Result<(), Error> {
        let mode = disguised::Mode::Silent;
        if let Mode::Silent = mode {
            ch.send(Bye).await?;
        }
        Ok(())
    }
    let _ = run(client).await;
}
