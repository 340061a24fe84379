//! An endpoint is a place: a variable, or a path of fields. It means the same wherever the code names it.

use std::time::Duration;

use futures_util::FutureExt;
use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tracing::Instrument;

protocol! {
    #[derive(Debug)]
    mod kv(Client, Server) {
        loop { Client -> Server {
            Get(u32) => Server -> Client: Found(u32) | Missing,
            Note(u32) => {}
            Bye => break,
        } }
    }
}

#[session]
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            Get(0) => ch.send(Missing).await?,
            Get(key) => ch.send(Found(key * 10)).await?,
            Note(_) => {}
            Bye => return Ok(()),
        }
    }
}

fn dial() -> Endpoint<kv::Client> {
    let (client, server) = kv::channel();
    tokio::spawn(serve(server));
    client
}

/// A connection whose server has gone.
fn broken() -> Endpoint<kv::Client> {
    kv::channel().0
}

struct State {
    conn: Endpoint<kv::Client>,
    requests: u32,
}

impl State {
    fn new(conn: Endpoint<kv::Client>) -> Self {
        Self { conn, requests: 0 }
    }
}

#[tokio::test]
async fn a_path_of_fields_from_self() {
    struct Wrapper {
        inner: State,
    }

    #[session(self.inner.conn: Endpoint<kv::Client>)]
    impl Wrapper {
        #[session(helper)]
        async fn request(&mut self, key: u32) -> Result<(), Error> {
            self.inner.requests += 1;
            self.inner.conn.send(Get(key)).await
        }

        async fn get(&mut self, key: u32) -> Result<Option<u32>, Error> {
            if self.request(key).await.is_err() {
                self.inner = State::new(dial());
                self.request(key).await?;
            }
            Ok(if let Found(value) = self.inner.conn.recv().await? { Some(value) } else { None })
        }
    }

    let mut wrapper = Wrapper { inner: State::new(broken()) };
    assert_eq!(wrapper.get(1).await.unwrap(), Some(10));
    assert_eq!(wrapper.get(0).await.unwrap(), None);
    assert_eq!(wrapper.inner.requests, 2);
}

#[tokio::test]
async fn an_exchange_on_a_field_of_a_parameter() {
    #[session(state.conn: Endpoint<kv::Client>)]
    async fn has(state: &mut State, key: u32) -> Result<bool, Error> {
        state.conn.send(Get(key)).await?;
        state.requests += 1;
        Ok(matches!(state.conn.recv().await?, Found(_)))
    }

    let mut state = State::new(dial());
    assert!(has(&mut state, 1).await.unwrap());
    assert!(!has(&mut state, 0).await.unwrap());
    assert_eq!(state.requests, 2);

    // One that is cancelled while its reply is due leaves the endpoint dead.
    assert!(has(&mut state, 1).now_or_never().is_none());
    assert_eq!(has(&mut state, 1).await.unwrap_err().kind(), ErrorKind::Dead);
}

struct Store {
    conn: Endpoint<kv::Client>,
}

#[session(self.conn: Endpoint<kv::Client>)]
impl Store {
    fn connect() -> Self {
        Self { conn: dial() }
    }

    fn reconnect(&mut self) {
        self.conn = dial();
    }

    fn recover(&mut self) {
        self.reconnect();
    }

    async fn retries_after_a_select(&mut self) -> Result<(), Error> {
        if self.conn.send(Note(1)).await.is_err() {
            tokio::select! {
                conn = async { dial() } => self.conn = conn,
                () = tokio::time::sleep(Duration::from_secs(5)) => panic!("no server"),
            }
            self.conn.send(Note(1)).await?;
        }
        Ok(())
    }

    async fn retries_after_assigning_self(&mut self) -> Result<(), Error> {
        if self.conn.send(Note(1)).await.is_err() {
            *self = Self::connect();
            self.conn.send(Note(1)).await?;
        }
        Ok(())
    }

    async fn retries_after_a_wrapper_in_a_macro(&mut self) -> Result<(), Error> {
        if self.conn.send(Note(1)).await.is_err() {
            assert!({
                self.recover();
                self.conn.is_alive()
            });
            self.conn.send(Note(1)).await?;
        }
        Ok(())
    }

    #[session(helper)]
    async fn request(&mut self, key: u32) -> Result<(), Error> {
        if self.conn.send(Get(key)).await.is_err() {
            self.reconnect();
            self.conn.send(Get(key)).await?;
        }
        Ok(())
    }

    async fn has(&mut self, key: u32) -> Result<bool, Error> {
        self.request(key).await?;
        let is_alive = self.conn.is_alive();
        assert_eq!(self.conn.is_alive(), is_alive);
        Ok(matches!(self.conn.recv().await?, Found(_)))
    }
}

#[tokio::test]
async fn a_reconnect_means_the_same_wherever_it_stands() {
    let mut stores = [(); 4].map(|()| Store { conn: broken() });
    stores[0].retries_after_a_select().await.unwrap();
    stores[1].retries_after_assigning_self().await.unwrap();
    stores[2].retries_after_a_wrapper_in_a_macro().await.unwrap();
    for store in &mut stores {
        assert!(store.has(1).await.unwrap());
    }
}

#[session]
async fn value(ch: &mut Endpoint<kv::Client>) -> anyhow::Result<u32> {
    let Found(value) = ch.recv().await? else { anyhow::bail!("no such key") };
    Ok(value)
}

#[tokio::test]
async fn a_wrapper_does_not_change_what_is_awaited() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<[u32; 4]> {
        ch.send(Get(1)).instrument(tracing::info_span!("send")).await?;
        ch.send(Get(2)).await?;
        ch.send(Get(3)).await?;
        ch.send(Get(4)).await?;
        let values = [
            value(&mut ch).instrument(tracing::info_span!("value")).await?,
            value(&mut ch).in_current_span().await?,
            Box::pin(value(&mut ch)).await?,
            value(&mut ch).in_current_span().boxed().await?,
        ];
        ch.send(Bye).await?;
        Ok(values)
    }
    assert_eq!(client(dial()).await.unwrap(), [10, 20, 30, 40]);
}

#[tokio::test]
async fn converting_the_result_of_a_helper_leaves_the_endpoint_alive() {
    #[session]
    async fn get(ch: &mut Endpoint<kv::Client>, key: u32) -> anyhow::Result<String> {
        ch.send(Get(key)).await?;
        value(ch).await.inspect(|&value| assert!(value > 0)).map(|value| value.to_string())
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<String> {
        let text = match get(&mut ch, 0).await {
            Ok(text) => text,
            Err(_) => get(&mut ch, 1).await?,
        };
        ch.send(Bye).await?;
        Ok(text)
    }
    assert_eq!(client(dial()).await.unwrap(), "10");
}

#[session(state.conn: Endpoint<kv::Client>)]
async fn reconnect_if_dead(state: &mut State) {
    if !state.conn.is_alive() {
        tokio::task::yield_now().await;
        state.conn = dial();
    }
}

#[tokio::test]
async fn a_call_that_is_given_the_owner_of_a_field_may_reconnect() {
    #[session(state.conn: Endpoint<kv::Client>)]
    async fn note(state: &mut State) -> Result<(), Error> {
        if state.conn.send(Note(1)).await.is_err() {
            reconnect_if_dead(state).await;
            state.conn.send(Note(1)).await?;
        }
        Ok(())
    }

    struct Wrapper {
        inner: State,
    }

    #[session(self.inner.conn: Endpoint<kv::Client>)]
    impl Wrapper {
        async fn recover(&mut self) {
            reconnect_if_dead(&mut self.inner).await;
        }

        async fn note(&mut self) -> Result<(), Error> {
            if self.inner.conn.send(Note(1)).await.is_err() {
                self.recover().await;
                self.inner.conn.send(Note(1)).await?;
            }
            (self.inner.conn, self.inner.requests) = (dial(), 7);
            self.inner.conn.send(Note(2)).await
        }
    }

    note(&mut State::new(broken())).await.unwrap();
    let mut wrapper = Wrapper { inner: State::new(broken()) };
    wrapper.note().await.unwrap();
    assert_eq!(wrapper.inner.requests, 7);
}
