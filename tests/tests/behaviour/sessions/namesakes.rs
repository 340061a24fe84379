//! Things of the user's own that share a name with an endpoint, its type or an exchange.

use overtake::{Endpoint, Error, Start, protocol, session};

use crate::store::{bye, connect, kv, served, value};

mod bus {
    #[derive(Default)]
    pub struct Endpoint<T>(pub Vec<T>);

    impl<T> Endpoint<T> {
        pub fn send(&mut self, item: T) {
            self.0.push(item);
        }
    }
}

#[tokio::test]
async fn another_type_named_endpoint_is_left_alone() {
    struct Logger {
        log: bus::Endpoint<u32>,
    }
    #[session]
    impl Logger {
        fn note(&mut self) {
            let mut spare: bus::Endpoint<u32> = bus::Endpoint::default();
            spare.send(1);
            self.log.send(spare.0[0]);
        }

        async fn close(&mut self, mut ch: Endpoint<kv::Client>) -> Result<Vec<u32>, Error> {
            let mut local: bus::Endpoint<u32> = bus::Endpoint::default();
            local.send(2);
            self.note();
            ch.send(Bye).await.map(|()| local.0)
        }
    }
    let mut logger = Logger { log: bus::Endpoint::default() };
    assert_eq!(served(async |ch| logger.close(ch).await).await, [2]);
    assert_eq!(logger.log.0, [1]);
}

#[tokio::test]
async fn a_name_is_free_again_once_it_is_shadowed() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<u32, Error> {
        let tx: Endpoint<kv::Client> = connect();
        tokio::try_join!(bye(tx))?;
        let (tx, rx) = std::sync::mpsc::channel();
        tx.send(1).unwrap();
        ch.send(Bye).await.map(|()| rx.recv().unwrap())
    }
    assert_eq!(served(client).await, 1);
}

#[tokio::test]
async fn a_field_or_a_module_of_that_name_does_not_move_the_endpoint() {
    struct Settings {
        client: u32,
    }
    mod client {
        pub fn version() -> u32 {
            2
        }
    }
    #[session]
    async fn run(mut client: Endpoint<kv::Client>) -> Result<u32, Error> {
        client.send(Get(1)).await?;
        let setting = move || Settings { client: 1 }.client;
        let version = tokio::spawn(async move { client::version() });
        let sum = value(&client.recv().await?) + setting() + version.await.unwrap();
        client.send(Bye).await.map(|()| sum)
    }
    assert_eq!(served(run).await, 13);
}

#[tokio::test]
async fn a_method_of_another_type_is_not_taken_for_an_exchange_of_this_block() {
    protocol! {
        mod db(Client, Server) {
            Client -> Server: Open;
            phase Opened;
            loop { Client -> Server { Ping => {} Close => break } }
        }
    }
    struct Cache;
    #[session]
    impl Cache {
        async fn ping(&self, ch: &mut Endpoint<kv::Client, Start>) -> Result<u32, Error> {
            ch.send(Get(1)).await?;
            Ok(value(&ch.recv().await?))
        }
    }
    struct App(Cache);
    #[session]
    impl App {
        #[expect(dead_code, reason = "only its name matters")]
        async fn ping(&self, ch: &mut Endpoint<db::Client, db::Opened>) -> Result<(), Error> {
            ch.send(Ping).await
        }

        async fn run(&self, ch: &mut Endpoint<kv::Client, Start>) -> Result<u32, Error> {
            self.0.ping(ch).await
        }
    }
    assert_eq!(App(Cache).run(&mut connect()).await.unwrap(), 10);
}
