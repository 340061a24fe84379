//! A new session in the place of an old one.

use std::mem;

use overtake::{Endpoint, Error, ErrorKind, Start, session};

use crate::store::{abandoned, bye, connect, get, kv, serve, value};

struct Store {
    conn: Endpoint<kv::Client>,
    spares: Vec<Endpoint<kv::Client>>,
}

#[session(self.conn: Endpoint<kv::Client>)]
impl Store {
    async fn get(&mut self, key: u32) -> Result<u32, Error> {
        loop {
            let error = match self.attempt(key).await {
                Ok(found) => return Ok(found),
                Err(error) => error,
            };
            let Some(spare) = self.spares.pop() else { return Err(error) };
            self.conn = spare;
        }
    }

    #[session(helper)]
    async fn attempt(&mut self, key: u32) -> Result<u32, Error> {
        self.conn.send(Get(key)).await?;
        Ok(value(&self.conn.recv().await?))
    }

    async fn start_again(&mut self) -> Result<u32, Error> {
        self.conn.send(Get(1)).await?;
        self.conn = connect();
        self.attempt(2).await
    }

    fn take_a_spare(&mut self) {
        self.conn = self.spares.pop().unwrap();
    }

    fn recover(&mut self) {
        self.take_a_spare();
    }

    async fn get_or_recover(&mut self, key: u32) -> Result<u32, Error> {
        while self.conn.send(Get(key)).await.is_err() {
            self.recover();
        }
        Ok(value(&self.conn.recv().await?))
    }

    async fn renew(&mut self) -> Result<(), Error> {
        let old = mem::replace(&mut self.conn, connect());
        bye(old).await
    }
}

#[tokio::test]
async fn a_method_reconnects_and_retries() {
    let mut store = Store { conn: abandoned(), spares: vec![connect(), abandoned()] };
    assert_eq!([store.get(1).await.unwrap(), store.get(2).await.unwrap()], [10, 20]);
    assert!(store.spares.is_empty() && store.conn.is_alive());
}

#[tokio::test]
async fn another_method_can_do_the_reconnecting() {
    let mut store = Store { conn: abandoned(), spares: vec![connect(), abandoned()] };
    assert_eq!(store.get_or_recover(4).await.unwrap(), 40);
    assert!(store.spares.is_empty() && store.conn.is_alive());
}

#[tokio::test]
async fn a_method_that_runs_out_of_retries_can_be_called_again() {
    let mut store = Store { conn: abandoned(), spares: vec![abandoned()] };
    assert_eq!(store.get(1).await.unwrap_err().kind(), ErrorKind::Disconnected);
    assert!(!store.conn.is_alive());
    store.spares.push(connect());
    assert_eq!(store.get(1).await.unwrap(), 10);
}

#[tokio::test]
async fn the_old_session_is_dropped_with_the_reply_that_it_was_owed() {
    let (conn, theirs) = kv::channel();
    let mut store = Store { conn, spares: Vec::new() };
    let (found, old) = tokio::join!(store.start_again(), serve(theirs));
    assert_eq!((found.unwrap(), old.unwrap_err().kind()), (20, ErrorKind::Disconnected));
    assert_eq!(store.get(3).await.unwrap(), 30);
}

#[tokio::test]
async fn a_field_can_be_swapped_at_its_phase() {
    let (conn, theirs) = kv::channel();
    let mut store = Store { conn, spares: Vec::new() };
    tokio::try_join!(store.renew(), serve(theirs)).unwrap();
    assert_eq!(store.get(3).await.unwrap(), 30);
}

#[tokio::test]
async fn an_exchange_reconnects_through_its_parameter() {
    #[session]
    async fn persistent(ch: &mut Endpoint<kv::Client, Start>) -> Result<u32, Error> {
        if ch.send(Get(1)).await.is_err() {
            *ch = connect();
            ch.send(Get(2)).await?;
        }
        Ok(value(&ch.recv().await?))
    }
    #[session]
    async fn caller(mut ch: Endpoint<kv::Client>) -> Result<u32, Error> {
        let found = persistent(&mut ch).await?;
        ch.send(Bye).await.map(|()| found)
    }
    let mut ch = abandoned();
    assert_eq!([persistent(&mut ch).await.unwrap(), persistent(&mut ch).await.unwrap()], [20, 10]);
    assert_eq!(get(&mut ch, 3).await.unwrap(), 30);
    assert_eq!(caller(abandoned()).await.unwrap(), 20);
}

#[tokio::test]
async fn a_function_that_has_swapped_its_peer_away_may_wait_for_it() {
    #[session]
    async fn both(
        mut client: Endpoint<kv::Client>,
        mut server: Endpoint<kv::Server>,
    ) -> Result<u32, Error> {
        tokio::spawn(serve(mem::replace(server.at_mut::<Start>(), kv::channel().1)));
        server.hang_up();
        client.send(Get(1)).await?;
        let found = value(&client.recv().await?);
        client.send(Bye).await.map(|()| found)
    }
    let (client, server) = kv::channel();
    assert_eq!(both(client, server).await.unwrap(), 10);
}

#[tokio::test]
async fn a_local_with_no_operation_on_it_is_an_ordinary_value() {
    fn is_usable(endpoint: &mut Endpoint<kv::Client>) -> bool {
        endpoint.is_alive()
    }
    #[session]
    async fn renewed(mut ch: Endpoint<kv::Client>) -> Result<Endpoint<kv::Client>, Error> {
        let mut spare: Endpoint<kv::Client> = abandoned();
        if is_usable(&mut spare) {
            spare = connect();
        }
        let old = mem::replace(&mut spare, connect());
        bye(old).await?;
        ch.send(Bye).await.map(|()| spare)
    }
    #[session]
    async fn pooled(mut ch: Endpoint<kv::Client>) -> Result<Vec<Endpoint<kv::Client>>, Error> {
        let mut spare: Endpoint<kv::Client> = connect();
        is_usable(&mut spare);
        let pool = vec![spare];
        ch.send(Bye).await.map(|()| pool)
    }
    assert_eq!(get(&mut renewed(connect()).await.unwrap(), 1).await.unwrap(), 10);
    assert_eq!(get(&mut pooled(connect()).await.unwrap()[0], 1).await.unwrap(), 10);
}
