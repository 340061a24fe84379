//! `abort`: a message that ends the session by giving up, and drops what was sent early.

use std::time::Duration;

use overtake::{Endpoint, Error, ErrorKind, Start, assert_subtype, protocol, session};
use tokio::time::timeout;

protocol! {
    #[wire]
    #[derive(Debug, PartialEq)]
    mod mail(Client, Server) {
        loop {
            Client -> Server { Recipient(u32) => {} Quit => break }
            reply(Server, Client);
        }
    }

    mod reply(Server, Client) {
        Server -> Client { Fine | Refused => {} GoingDown => abort }
    }

    /// It takes one more request.
    mod mail_v2(Client, Server) {
        loop {
            Client -> Server { Recipient(u32) | Sender(u32) => {} Quit => break }
            reply(Server, Client);
        }
    }

    #[wire]
    mod notice(Client, Server) {
        Server -> Client: Warning;
        Server -> Client: Last;
        abort;
    }

    #[wire]
    mod upload(Client, Server) {
        Client -> Server: Hello;
        Server -> Client {
            Welcome => Client -> Server: Data,
            Sorry => { Server -> Client: Reason; abort }
        }
    }
}

assert_subtype!(mail_v2::Server, mail::Server);

fn pairs() -> [(Endpoint<mail::Client>, Endpoint<mail::Server>); 3] {
    let (near, far) = tokio::io::duplex(16);
    [mail::channel(), mail::bounded(1), (Endpoint::over_stream(near), Endpoint::over_stream(far))]
}

/// Goes down when it is given zero.
#[session]
async fn serve(mut ch: Endpoint<mail::Server>) -> Result<(), Error> {
    while let Recipient(number) = ch.recv().await? {
        if number == 0 {
            return ch.send(GoingDown).await;
        }
        ch.send(if number % 2 == 0 { Fine } else { Refused }).await?;
    }
    Ok(())
}

#[session]
async fn is_accepted(ch: &mut Endpoint<mail::Client>) -> anyhow::Result<bool> {
    match ch.recv().await? {
        Fine => Ok(true),
        Refused => Ok(false),
        GoingDown => anyhow::bail!("the server is going down"),
    }
}

#[session]
async fn envelope(ch: &mut Endpoint<mail::Client, Start>, a: u32, b: u32) -> anyhow::Result<bool> {
    ch.send(Recipient(a)).await?;
    ch.send(Recipient(b)).await?;
    let first = is_accepted(ch).await?;
    Ok(is_accepted(ch).await? && first)
}

#[tokio::test]
async fn a_goodbye_in_place_of_any_reply_allows_pipelining() {
    for (mut client, server) in pairs() {
        let server = tokio::spawn(serve(server));
        assert!(envelope(&mut client, 2, 4).await.unwrap());
        assert!(!envelope(&mut client, 2, 3).await.unwrap());
        let error = envelope(&mut client, 0, 2).await.unwrap_err();
        assert_eq!(error.to_string(), "the server is going down");
        assert!(!client.is_alive());
        server.await.unwrap().unwrap();
    }
}

#[tokio::test]
async fn nothing_is_checked_after_it_and_each_operation_fails() {
    #[session]
    async fn go_on(mut ch: Endpoint<mail::Client>) -> Result<Vec<ErrorKind>, Error> {
        ch.send(Recipient(0)).await?;
        let GoingDown = ch.recv().await? else { panic!("the server answers zero") };
        assert!(!ch.expects() && !ch.is_alive());
        let failures = [ch.send(Quit).await.err(), ch.recv().await.err(), ch.try_recv().err()];
        Ok(failures.iter().flatten().map(Error::kind).collect())
    }

    for (client, server) in pairs() {
        let (failures, ()) = tokio::try_join!(go_on(client), serve(server)).unwrap();
        assert_eq!(failures, [ErrorKind::Disconnected; 3]);
    }
}

#[tokio::test]
async fn an_exchange_may_return_after_it_and_leaves_a_dead_endpoint() {
    #[session(recover)]
    async fn ask(ch: &mut Endpoint<mail::Client, Start>, number: u32) -> Result<bool, Error> {
        ch.send(Recipient(number)).await?;
        Ok(matches!(ch.recv().await?, Fine))
    }

    for (mut client, server) in pairs() {
        tokio::spawn(serve(server));
        assert!(!ask(&mut client, 0).await.unwrap());
        assert!(!client.is_alive());
        assert_eq!(ask(&mut client, 2).await.unwrap_err().kind(), ErrorKind::Disconnected);
    }
}

#[tokio::test]
async fn a_pipeline_gives_its_handler_the_aborting_label() {
    #[session]
    async fn all(
        mut ch: Endpoint<mail::Client>,
        seen: &mut Vec<mail::FromServer>,
    ) -> Result<(), Error> {
        let numbers = [2, 0].into_iter().chain(1..500);
        ch.pipeline(400, numbers, Recipient, |reply| {
            seen.push(reply);
            Ok(())
        })
        .await?;
        ch.send(Quit).await
    }

    for (client, server) in pairs() {
        let mut seen = Vec::new();
        let (outcome, served) = tokio::join!(all(client, &mut seen), serve(server));
        assert_eq!(seen, [mail::FromServer::Fine, mail::FromServer::GoingDown]);
        assert_eq!((outcome.unwrap_err().kind(), served.is_ok()), (ErrorKind::Disconnected, true));
    }
}

#[tokio::test]
async fn an_aborting_label_can_be_sent_early_and_polled() {
    #[session]
    async fn leave(mut ch: Endpoint<mail::Server>) -> Result<(), Error> {
        let Recipient(_) = ch.recv().await? else { return Ok(()) };
        ch.send(GoingDown).await
    }

    #[session]
    async fn warn(mut ch: Endpoint<upload::Server>) -> Result<(), Error> {
        ch.send(Sorry).await?;
        ch.send(Reason).await?;
        let Hello = ch.recv().await?;
        assert!(!ch.is_alive());
        Ok(())
    }

    #[session]
    async fn listen(mut ch: Endpoint<upload::Client>) -> anyhow::Result<()> {
        let Sorry = timeout(Duration::from_secs(45), ch.recv()).await?? else {
            anyhow::bail!("welcome")
        };
        ch.send(Hello).await?;
        let Reason = ch.recv().await?;
        Ok(())
    }

    let (near, far) = tokio::io::duplex(64);
    for (client, server) in
        [upload::channel(), (Endpoint::over_stream(near), Endpoint::over_stream(far))]
    {
        let (heard, told) = tokio::join!(listen(client), warn(server));
        assert!(heard.is_ok() && told.is_ok(), "{heard:?}, {told:?}");
    }
    let (mut client, server) = mail::channel();
    let (asked, left) = tokio::join!(envelope(&mut client, 2, 2), leave(server));
    assert!(asked.is_err() && left.is_ok());
}

#[tokio::test]
async fn a_poll_reads_nothing_where_every_run_aborts_first() {
    #[session]
    async fn eager(mut ch: Endpoint<upload::Client>) -> Result<bool, Error> {
        ch.send(Hello).await?;
        ch.send(Data).await?;
        if let Sorry = ch.recv().await? {
            let Reason = ch.recv().await?;
            return Ok(false);
        }
        Ok(true)
    }

    #[session]
    async fn refuse(mut ch: Endpoint<upload::Server>) -> Result<bool, Error> {
        let Hello = ch.recv().await?;
        ch.send(Sorry).await?;
        let has_read = ch.try_recv()?.is_some();
        ch.send(Reason).await?;
        Ok(has_read)
    }

    let (client, server) = upload::channel();
    assert_eq!(tokio::try_join!(eager(client), refuse(server)).unwrap(), (false, false));
}

#[tokio::test]
async fn it_is_not_the_end() {
    let (client, server) = notice::channel();
    let (mut client, mut server) = (client.monitored(), server.monitored());
    for message in [notice::FromServer::Warning, notice::FromServer::Last] {
        server.send(message).await.unwrap();
        client.recv().await.unwrap();
    }
    assert!(!client.is_alive() && !client.expects() && !server.is_alive());
    assert_eq!(client.at::<overtake::End>().unwrap_err().kind(), ErrorKind::Disconnected);
    assert_eq!(notice::Client::SESSION_TYPE, "?Warning;?Last;@abort");
}

#[tokio::test]
async fn a_feed_that_leads_to_it_needs_no_flush() {
    #[session]
    async fn leave(mut ch: Endpoint<mail::Server>) -> Result<(), Error> {
        if let Recipient(_) = ch.recv().await? {
            ch.feed(GoingDown).await?;
        }
        Ok(())
    }

    for (mut client, server) in pairs() {
        let (asked, left) = tokio::join!(envelope(&mut client, 2, 2), leave(server));
        assert_eq!(asked.unwrap_err().to_string(), "the server is going down");
        left.unwrap();
    }
}
