//! Endpoints that begin at a phase, or are handed on at one.

use std::time::Duration;

use overtake::{End, Endpoint, Error, ErrorKind, Start, assert_subtype, protocol, session};
use overtake_tests::{
    phased::{close, get, kv, login, serve},
    vault,
};
use tokio::{task::JoinHandle, time::timeout};

pub type Conn = Endpoint<kv::Client, kv::Ready>;

/// A server that runs in a task.
pub struct Served(JoinHandle<Result<Vec<u32>, Error>>);

impl Served {
    /// The keys that it was asked for, if the session was played to its end.
    pub async fn keys(self) -> Result<Vec<u32>, ErrorKind> {
        self.0.await.unwrap().map_err(|error| error.kind())
    }
}

pub fn fresh() -> (Endpoint<kv::Client>, Served) {
    let (ours, theirs) = kv::channel();
    (ours, Served(tokio::spawn(serve(theirs))))
}

pub async fn ready() -> (Conn, Served) {
    let (ours, served) = fresh();
    (login(ours).await.unwrap(), served)
}

#[tokio::test]
async fn an_endpoint_at_a_phase_is_an_ordinary_value() {
    let (conn, served) = ready().await;
    let mut shelf = vec![Some(Box::new(conn))];
    let conn = *shelf.pop().flatten().unwrap();
    assert!(conn.is_alive());
    tokio::spawn(close(conn)).await.unwrap().unwrap();
    assert_eq!(served.keys().await, Ok(vec![]));
}

#[session]
async fn warm(mut ch: Endpoint<kv::Client, kv::Ready>, key: u32) -> Result<Conn, Error> {
    ch.send(Get(key)).await?;
    ch.recv().await?;
    Ok(ch)
}

#[session]
async fn close_in_a_task(mut ch: Endpoint<kv::Client, kv::Ready>) -> anyhow::Result<()> {
    ch.send(Get(2)).await?;
    ch.recv().await?;
    Ok(tokio::spawn(async move { close(warm(ch, 3).await?).await }).await??)
}

#[session]
async fn wrap(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<impl FnOnce() -> Conn, Error> {
    ch.send(Get(1)).await?;
    ch.recv().await?;
    Ok(move || ch)
}

#[tokio::test]
async fn a_move_hands_on_also_into_a_closure_or_a_block() {
    let (conn, served) = ready().await;
    let unwrap = wrap(conn).await.unwrap();
    close_in_a_task(unwrap()).await.unwrap();
    assert_eq!(served.keys().await, Ok(vec![1, 2, 3]));
}

#[session]
async fn leave(
    mut ch: Endpoint<kv::Client, kv::Ready>,
) -> Result<Endpoint<kv::Client, End>, Error> {
    ch.send(Bye).await?;
    Ok(ch.at::<End>())
}

#[tokio::test]
async fn an_endpoint_can_be_handed_on_at_the_end() {
    let (conn, served) = ready().await;
    let ended = leave(conn).await.unwrap();
    assert_eq!(served.keys().await, Ok(vec![]));
    assert!(ended.is_alive());
}

#[session]
async fn answer(
    mut ch: Endpoint<kv::Server, kv::Asked>,
    value: u32,
) -> Result<Endpoint<kv::Server, kv::Ready>, Error> {
    ch.send(Found(value)).await?;
    Ok(ch.at::<kv::Ready>())
}

#[session]
async fn dispatch(mut ch: Endpoint<kv::Server, Start>) -> Result<(), Error> {
    ch.recv().await?;
    ch.send(Welcome).await?;
    let mut idle = ch.at::<kv::Ready>();
    loop {
        let mut ch: Endpoint<kv::Server, kv::Ready> = idle;
        match ch.recv().await? {
            Get(key) => idle = answer(ch.at::<kv::Asked>(), key + 1).await?,
            Bye => return Ok(()),
        }
    }
}

#[tokio::test]
async fn a_dispatcher_gives_the_endpoint_to_the_function_for_a_branch() {
    let (ours, theirs) = kv::channel();
    let client = async {
        let mut conn = login(ours).await?;
        let values = [get(&mut conn, 1).await?, get(&mut conn, 5).await?];
        close(conn).await.map(|()| values)
    };
    assert_eq!(tokio::try_join!(client, dispatch(theirs)).unwrap().0, [2, 6]);
}

#[session]
async fn last_reply(mut ch: Endpoint<kv::Client, kv::Ready>, key: u32) -> anyhow::Result<u32> {
    ch.send(Get(key)).await?;
    let reply = ch.recv().await?;
    close(ch.at::<kv::Ready>()).await?;
    match reply {
        Found(value) => Ok(value),
        Missing => Ok(404),
    }
}

#[tokio::test]
async fn a_message_is_matched_after_its_endpoint_is_handed_on() {
    for (key, value) in [(3, 30), (0, 404)] {
        let (conn, served) = ready().await;
        assert_eq!(last_reply(conn, key).await.unwrap(), value);
        assert_eq!(served.keys().await, Ok(vec![key]));
    }
}

#[session]
async fn find(ch: &mut Endpoint<kv::Client>, key: u32) -> anyhow::Result<u32> {
    ch.send(Get(key)).await?;
    let Found(value) = ch.recv().await? else { anyhow::bail!("no such key") };
    Ok(value)
}

#[session]
async fn find_either(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
    ch.send(Login(String::new())).await?;
    let Welcome = ch.recv().await? else { anyhow::bail!("denied") };
    let value = match find(&mut ch, 0).await {
        Ok(value) => value,
        Err(_) => find(&mut ch, 2).await?,
    };
    ch.send(Bye).await?;
    Ok(value)
}

#[tokio::test]
async fn an_endpoint_survives_a_helper_that_fails_at_a_phase() {
    let (ours, served) = fresh();
    assert_eq!(find_either(ours).await.unwrap(), 20);
    assert_eq!(served.keys().await, Ok(vec![0, 2]));
}

#[session]
async fn ask_and_go(mut ch: Endpoint<kv::Client, kv::Ready>, key: &str) -> Option<(u32, bool)> {
    let Ok(key) = key.parse() else {
        ch.hang_up();
        return None;
    };
    ch.send(Get(key)).await.ok()?;
    let value = if let Found(value) = ch.recv().await.ok()? { value } else { 0 };
    ch.hang_up();
    Some((value, ch.is_alive()))
}

#[tokio::test]
async fn after_hanging_up_a_function_may_return_anything() {
    for (key, result) in [("three", None), ("3", Some((30, false)))] {
        let (conn, served) = ready().await;
        assert_eq!(ask_and_go(conn, key).await, result);
        assert_eq!(served.keys().await, Err(ErrorKind::Disconnected));
    }
}

#[session]
async fn serve_until(mut ch: Endpoint<kv::Server>, stop: impl Future) -> Result<(), Error> {
    ch.recv().await?;
    ch.send(Welcome).await?;
    tokio::pin!(stop);
    loop {
        let request = tokio::select! {
            request = ch.recv() => request?,
            _ = &mut stop => {
                ch.hang_up();
                return Ok(());
            }
        };
        let Get(key) = request else { return Ok(()) };
        ch.send(Found(key)).await?;
    }
}

#[tokio::test]
async fn a_server_hangs_up_to_shut_down_cleanly() {
    let ((ours, theirs), (stop, stopped)) = (kv::channel(), tokio::sync::oneshot::channel());
    let server = tokio::spawn(serve_until(theirs, stopped));
    let mut conn = login(ours).await.unwrap();
    assert_eq!(get(&mut conn, 7).await.unwrap(), 7);
    stop.send(()).unwrap();
    server.await.unwrap().unwrap();

    assert!(conn.is_alive(), "it has done no I/O since the peer left");
    assert_eq!(get(&mut conn, 8).await.unwrap_err().kind(), ErrorKind::Disconnected);
    assert!(!conn.is_alive());
}

#[session(kv::Client, kv::Ready)]
#[rustfmt::skip]
mod states {
    #[send] enum Idle { Get = Waiting, Bye = End }
    #[recv] enum Waiting { Found = Idle, Missing = Idle }
}

#[session]
async fn handshake(mut ch: Endpoint<kv::Client>) -> anyhow::Result<states::Idle> {
    ch.send(Login(String::new())).await?;
    let Welcome = ch.recv().await? else { anyhow::bail!("denied") };
    Ok(states::Idle::new(ch.at::<kv::Ready>()))
}

#[session]
async fn serve_slowly(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    ch.recv().await?;
    ch.send(Welcome).await?;
    while let Get(key) = ch.recv().await? {
        tokio::time::sleep(Duration::from_secs(25)).await;
        ch.send(Found(key)).await?;
    }
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn typestates_start_at_a_phase_and_can_wait_again() {
    let (ours, theirs) = kv::channel();
    let server = tokio::spawn(serve_slowly(theirs));
    let mut waiting = handshake(ours).await.unwrap().send_get(4).await.unwrap();
    let mut waits = 0;
    while timeout(Duration::from_secs(10), waiting.until_ready()).await.is_err() {
        waits += 1;
    }
    let states::AfterWaiting::Found(value, idle) = waiting.recv().await.unwrap() else {
        panic!("every key is found")
    };
    assert_eq!((waits, value), (2, 4));
    idle.send_bye().await.unwrap();
    server.await.unwrap().unwrap();
}

protocol! {
    mod phased_vault(Client, Server) {
        phase Outside;
        Client -> Server: Login(String);
        Server -> Client { Granted => {} Denied => return }
        loop {
            phase Inside;
            Client -> Server { Get(u32) => {} Quit => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

assert_subtype!(phased_vault::Client, vault::Client);
assert_subtype!(vault::Client, phased_vault::Client);
assert_subtype!(phased_vault::Server, vault::Server);

#[test]
fn phases_do_not_change_a_session_type() {
    assert_eq!(phased_vault::Client::SESSION_TYPE, vault::Client::SESSION_TYPE);
    assert_eq!(phased_vault::Server::SESSION_TYPE, vault::Server::SESSION_TYPE);
}
