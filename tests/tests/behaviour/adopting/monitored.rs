//! Endpoints that only the monitor checks.

use futures_util::FutureExt;
use overtake::{End, Endpoint, Error, ErrorKind, Monitored, Start, protocol, session};

protocol! {
    #[derive(Debug, PartialEq)]
    mod kv(Client, Server) {
        Client -> Server: Login;
        phase Ready;
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client { Found(u32) => {} Locked => Client -> Server: Unlock, }
        }
    }
}

use kv::{FromClient as Request, FromServer as Reply};

/// Both ends, after the login.
async fn ready() -> (Monitored<kv::Client>, Monitored<kv::Server>) {
    let (client, server) = kv::channel();
    let (mut client, mut server) = (client.monitored(), server.monitored());
    client.send(Request::Login).await.unwrap();
    assert_eq!(server.recv().await.unwrap(), Request::Login);
    (client, server)
}

/// Asserts that `error` is a violation whose text has each of `parts`, and does not blame the macro.
#[track_caller]
fn assert_violation(error: &Error, parts: &[&str]) {
    let text = error.to_string();
    assert_eq!(error.kind(), ErrorKind::Violation, "{text}");
    assert!(parts.iter().all(|part| text.contains(part)) && !text.contains("#[session]"), "{text}");
}

#[tokio::test]
async fn plain_code_plays_a_whole_session() {
    let (mut client, mut server) = ready().await;
    client.feed(Request::Get(1)).await.unwrap();
    client.flush().await.unwrap();
    assert!(client.expects() && client.try_recv().unwrap().is_none());
    assert_eq!(server.recv().await.unwrap(), Request::Get(1));
    server.send(Reply::Found(10)).await.unwrap();
    assert_eq!(client.recv().await.unwrap(), Reply::Found(10));
    client.send(Request::Bye).await.unwrap();
    assert!(client.is_alive() && !client.expects());
    assert!(client.at::<End>().unwrap().is_alive());
}

#[tokio::test]
async fn a_refused_send_is_not_sent_and_kills() {
    let (mut client, mut server) = ready().await;
    let (error, line) = (client.send(Request::Unlock).await.unwrap_err(), line!());
    assert_violation(&error, &["`Unlock`", &format!("monitored.rs:{line}"), "`Bye` or `Get`"]);
    assert_eq!(client.send(Request::Bye).await.unwrap_err().kind(), ErrorKind::Dead);
    assert_eq!(server.recv().await.unwrap_err().kind(), ErrorKind::Disconnected);
}

#[tokio::test]
async fn an_early_send_is_judged_by_the_receive_that_reaches_it() {
    let (mut client, mut server) = ready().await;
    client.send(Request::Get(1)).await.unwrap();
    let (sent, line) = (client.send(Request::Get(2)).await, line!());
    sent.unwrap();
    server.recv().await.unwrap();
    server.send(Reply::Locked).await.unwrap();
    assert_violation(
        &client.recv().await.unwrap_err(),
        &[&format!("monitored.rs:{line}"), "`Unlock`"],
    );
    // In memory too, the peer's own monitor refuses the message.
    assert_eq!(server.recv().await.unwrap_err().kind(), ErrorKind::Unexpected);
}

#[tokio::test]
async fn only_recv_early_waits_where_no_message_is_due() {
    protocol! {
        #[derive(Debug, PartialEq)]
        mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } }
    }
    let (client, server) = clock::channel();
    let (mut client, mut server) = (client.monitored(), server.monitored());
    assert!(client.recv_early().now_or_never().is_none());
    server.send(clock::FromServer::Time(7)).await.unwrap();
    assert_eq!(client.recv_early().await.unwrap(), clock::FromServer::Time(7));
    assert_violation(&client.recv().await.unwrap_err(), &["waits for a message"]);
}

#[tokio::test]
async fn a_cancelled_receive_loses_nothing() {
    let (mut client, mut server) = ready().await;
    client.send(Request::Get(1)).await.unwrap();
    assert!(client.recv().now_or_never().is_none());
    server.recv().await.unwrap();
    server.send(Reply::Found(10)).await.unwrap();
    assert_eq!(client.recv().await.unwrap(), Reply::Found(10));
}

#[tokio::test]
async fn a_blocked_send_that_is_cancelled_or_leaked_kills() {
    for leaks in [false, true] {
        let (client, _server) = kv::bounded(1);
        let mut client = client.monitored();
        client.send(Request::Login).await.unwrap();
        let mut blocked = Box::pin(client.send(Request::Get(1)));
        assert!(blocked.as_mut().now_or_never().is_none());
        if leaks {
            std::mem::forget(blocked);
        } else {
            drop(blocked);
        }
        assert!(!client.is_alive());
        assert_eq!(client.send(Request::Get(2)).await.unwrap_err().kind(), ErrorKind::Dead);
    }
}

#[tokio::test]
async fn at_and_lend_need_the_phase_with_nothing_outstanding() {
    let (client, _server) = ready().await;
    assert_violation(&client.at::<Start>().unwrap_err(), &["`Start`", "`Bye` or `Get`"]);

    let (mut client, _server) = ready().await;
    client.send(Request::Get(1)).await.unwrap();
    assert_violation(&client.lend::<kv::Ready>().unwrap_err(), &["`Ready`", "receive"]);
    assert_eq!(client.at::<kv::Ready>().unwrap_err().kind(), ErrorKind::Dead);
}

#[tokio::test]
async fn an_abandoned_endpoint_stays_dead() {
    struct Store {
        conn: Endpoint<kv::Client, kv::Ready>,
    }
    #[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
    impl Store {
        async fn get(&mut self) -> Result<(), Error> {
            self.conn.send(Get(1)).await?;
            if let Locked = self.conn.recv().await? {
                self.conn.send(Unlock).await?;
            }
            Ok(())
        }
    }
    let (client, _server) = ready().await;
    let mut store = Store { conn: client.at().unwrap() };
    assert!(store.get().now_or_never().is_none());
    assert_eq!(store.conn.monitored().recv().await.unwrap_err().kind(), ErrorKind::Dead);
}

#[tokio::test]
async fn checked_code_hands_an_endpoint_over() {
    #[session]
    async fn log_in(mut ch: Endpoint<kv::Client>) -> Result<Monitored<kv::Client>, Error> {
        ch.send(Login).await?;
        Ok(ch.at::<kv::Ready>().monitored())
    }
    #[session]
    async fn get(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<Monitored<kv::Client>, Error> {
        ch.send(Get(1)).await?;
        if let Locked = ch.recv().await? {
            ch.send(Unlock).await?;
        }
        Ok(ch.monitored())
    }
    let (client, server) = kv::channel();
    let mut server = server.monitored();
    let client = log_in(client).await.unwrap();
    server.recv().await.unwrap();
    server.send(Reply::Found(1)).await.unwrap();
    let mut client = get(client.at().unwrap()).await.unwrap();
    tokio::spawn(async move { client.send(Request::Bye).await }).await.unwrap().unwrap();
    assert_eq!(server.recv().await.unwrap(), Request::Get(1));
    assert_eq!(server.recv().await.unwrap(), Request::Bye);
}

#[tokio::test]
async fn a_peer_is_named_by_its_role() {
    protocol! {
        #[derive(Debug, PartialEq)]
        mod vote(Leader, A, B) {
            Leader -> A, B: Ask;
            A -> Leader: Vote(u8);
            B -> Leader: Vote(u8);
        }
    }
    let (leader, a, b) = vote::channel();
    let (mut leader, mut a, mut b) = (leader.monitored(), a.monitored(), b.monitored());
    leader.feed_to::<vote::B>(vote::FromLeader::Ask).await.unwrap();
    leader.send_to::<vote::A>(vote::FromLeader::Ask).await.unwrap();
    assert!(leader.expects_from::<vote::A>() && !leader.expects_from::<vote::B>());
    assert_eq!(b.recv().await.unwrap(), vote::FromLeader::Ask);
    b.send(vote::FromB::Vote(2)).await.unwrap();
    assert_eq!(leader.recv_from::<vote::B>().await.unwrap(), vote::FromB::Vote(2));
    assert_eq!(leader.try_recv_from::<vote::A>().unwrap(), None);
    a.recv_from::<vote::Leader>().await.unwrap();
    a.send_to::<vote::Leader>(vote::FromA::Vote(1)).await.unwrap();
    assert_eq!(leader.recv_early_from::<vote::A>().await.unwrap(), vote::FromA::Vote(1));
    let again = leader.send_to::<vote::A>(vote::FromLeader::Ask).await;
    assert_violation(&again.unwrap_err(), &["has ended"]);
}
