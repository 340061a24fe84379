use std::{
    fmt::{Debug, Display},
    sync::Arc,
};

use overtake::{Endpoint, Error, assert_subtype, protocol, session};
use overtake_tests::generic::{cell, log_in, serve, swap};

struct Cell<T: 'static> {
    conn: Endpoint<cell::Client<T>, cell::Ready>,
}

#[session(self.conn: Endpoint<cell::Client<T>, cell::Ready>)]
impl<T> Cell<T> {
    async fn open(mut ch: Endpoint<cell::Client<T>>) -> Result<Option<Self>, Error> {
        if !log_in(&mut ch, "guest").await? {
            return Ok(None);
        }
        Ok(Some(Self { conn: ch.at::<cell::Ready>() }))
    }

    #[session(helper)]
    async fn put(&mut self, value: T) -> Result<(), Error> {
        self.conn.send(Put { value }).await
    }

    #[session(helper)]
    async fn reply(&mut self) -> Result<cell::FromServer<T>, Error> {
        self.conn.recv().await
    }

    async fn swap_twice(&mut self, first: T, second: T) -> Result<[T; 2], Error> {
        self.put(first).await?;
        let Old(old) = self.reply().await?;
        Ok([old, swap(&mut self.conn, second).await?])
    }

    async fn close(mut self) -> Result<(), Error> {
        self.conn.send(Bye).await
    }
}

#[tokio::test]
async fn fields_helpers_and_exchanges_are_generic_across_crates() {
    let (ours, theirs) = cell::bounded(1);
    let client = async {
        let mut cell = Cell::open(ours).await?.unwrap();
        let old = cell.swap_twice('b', 'c').await?;
        cell.close().await.map(|()| old)
    };
    assert_eq!(tokio::try_join!(client, serve(theirs, 'a')).unwrap(), (['a', 'b'], 'c'));
}

#[tokio::test]
async fn patterns_and_closures_know_the_type_of_a_payload() {
    #[session]
    async fn client(mut ch: Endpoint<cell::Client<Option<u8>>>) -> Result<u8, Error> {
        if !log_in(&mut ch, "guest").await? {
            return Ok(0);
        }
        ch.send(Put { value: Some(1) }).await?;
        let mut sum = match ch.recv().await? {
            Old(Some(number)) => number,
            Old(None) => 100,
        };
        ch.pipeline(
            2,
            [Some(2), None],
            |value| Put { value },
            |Old(old)| {
                sum += old.unwrap_or(0);
                Ok(())
            },
        )
        .await?;
        ch.send(Bye).await?;
        Ok(sum)
    }
    let (ours, theirs) = cell::channel();
    let served = tokio::spawn(serve(theirs, None));
    assert_eq!(tokio::spawn(client(ours)).await.unwrap().unwrap(), 103);
    assert_eq!(served.await.unwrap().unwrap(), None);
}

trait Keyed {
    type Key: Clone + Debug + PartialEq;
}

struct Apple;

impl Keyed for Apple {
    type Key = u8;
}

protocol! {
    #[derive(Clone, Debug, PartialEq)]
    mod relay<K: Keyed, V>(Source, Relay, Sink) where V: Display + ?Sized {
        Source -> Relay: Item { key: K::Key, value: Arc<V> };
        Relay -> Sink: Value(Arc<V>);
        Sink -> Source: Taken | Refused;
    }
}

#[session]
async fn forward<K: Keyed, V: Display + ?Sized>(
    mut ch: Endpoint<relay::Relay<K, V>>,
) -> Result<K::Key, Error> {
    let Item { key, value } = ch.recv_from(Source).await?;
    ch.send_to(Sink, Value(value)).await?;
    Ok(key)
}

#[tokio::test]
async fn three_roles_take_several_parameters_with_bounds() {
    #[session]
    async fn source(mut ch: Endpoint<relay::Source<Apple, str>>) -> Result<bool, Error> {
        ch.send_to(Relay, Item { key: 7, value: "red".into() }).await?;
        Ok(matches!(ch.recv_from(Sink).await?, Taken))
    }
    #[session]
    async fn sink(
        mut ch: Endpoint<relay::Sink<Apple, impl Display + ?Sized>>,
    ) -> Result<String, Error> {
        let Value(value) = ch.recv_from(Relay).await?;
        ch.send_to(Source, Taken).await?;
        Ok(value.to_string())
    }
    let (a, b, c) = relay::channel();
    let results = tokio::try_join!(source(a), forward(b), sink(c)).unwrap();
    assert_eq!(results, (true, 7, "red".to_owned()));
}

#[test]
fn an_enum_takes_parameters_that_it_does_not_use_and_has_no_other_variant() {
    fn by_reference<K, V>(message: &relay::FromSink<K, V>) -> bool {
        match message {
            relay::FromSink::Taken => true,
            relay::FromSink::Refused => false,
        }
    }
    fn by_value(message: relay::FromRelay<Apple, str>) -> Arc<str> {
        let relay::FromRelay::Value(value) = message;
        value
    }
    assert!(by_reference::<Apple, u8>(&relay::FromSink::Taken));
    let message = relay::FromRelay::Value("red".into());
    assert_eq!(&*by_value(message), "red");
    assert_eq!(format!("{:?}", relay::FromSink::Refused.clone()), "Refused");
    assert_eq!(relay::Sink::<Apple, u8>::SESSION_TYPE, relay::Sink::<Apple, str>::SESSION_TYPE);
}

protocol! {
    mod once<T>(Client, Server) { Client -> Server: Put(T); Server -> Client: Old(T) | Empty; }
    mod plain(Client, Server) { Client -> Server: Put(u32); Server -> Client: Old(u32) | Empty; }
}

assert_subtype!(once::Client<u32>, plain::Client);
assert_subtype!(once::Server<Vec<u8>>, once::Server<Vec<u8>>, subtyping = "sync");

#[session(once::Client<Vec<T>>)]
#[rustfmt::skip]
mod asking {
    #[send] enum Idle<T: Clone> { Put = Waiting }
    #[recv] enum Waiting<T: Clone> { Old = End, Empty = End }
}

#[session(once::Server<Vec<u8>>)]
#[rustfmt::skip]
mod answering {
    #[recv] enum Idle { Put = Asked }
    #[send] enum Asked { Old = End }
}

#[session(once::Server<T>)]
#[rustfmt::skip]
mod refusing {
    #[recv] enum Idle<T> { Put = Asked }
    #[send] enum Asked<T> { Empty = End }
}

#[tokio::test]
async fn typestates_may_be_generic_or_not() {
    let (ours, theirs) = once::channel();
    let waiting = asking::Idle::new(ours).send_put(vec![1]).await.unwrap();
    let answering::AfterIdle::Put(value, asked) =
        answering::Idle::new(theirs).recv().await.unwrap();
    asked.send_old(value).await.unwrap();
    assert!(
        matches!(waiting.recv().await.unwrap(), asking::AfterWaiting::Old(old, _) if old == [1])
    );

    let (ours, theirs) = once::channel();
    let waiting = asking::Idle::new(ours).send_put(vec!['a']).await.unwrap();
    let refusing::AfterIdle::Put(_, asked) = refusing::Idle::new(theirs).recv().await.unwrap();
    asked.send_empty().await.unwrap();
    assert!(matches!(waiting.recv().await.unwrap(), asking::AfterWaiting::Empty(_)));
}

#[tokio::test]
async fn a_macro_defines_one_helper_for_the_roles_of_two_protocols() {
    macro_rules! define {
        ($name:ident, $role:ty) => {
            #[session]
            async fn $name(ch: &mut Endpoint<$role>) -> Result<(), Error> {
                ch.send(Put(4)).await
            }
        };
    }
    define!(put_once, once::Client<u32>);
    define!(put_plain, plain::Client);

    #[session]
    async fn both(
        mut a: Endpoint<once::Client<u32>>,
        mut b: Endpoint<plain::Client>,
    ) -> Result<u32, Error> {
        put_once(&mut a).await?;
        put_plain(&mut b).await?;
        let first = if let Old(number) = a.recv().await? { number } else { 0 };
        Ok(if let Old(number) = b.recv().await? { first + number } else { 0 })
    }
    #[session]
    async fn echo(
        mut a: Endpoint<once::Server<u32>>,
        mut b: Endpoint<plain::Server>,
    ) -> Result<(), Error> {
        let Put(first) = a.recv().await?;
        let Put(second) = b.recv().await?;
        a.send(Old(first)).await?;
        b.send(Old(second)).await
    }
    let ((a, c), (b, d)) = (once::channel(), plain::channel());
    assert_eq!(tokio::try_join!(both(a, b), echo(c, d)).unwrap().0, 8);
}

#[tokio::test]
async fn a_generic_message_is_bound_passed_and_returned() {
    #[session]
    async fn call<T>(
        ch: &mut Endpoint<once::Client<T>>,
        request: once::FromClient<T>,
    ) -> Result<once::FromServer<T>, Error> {
        ch.send(request).await?;
        ch.recv().await
    }
    #[session]
    async fn client(mut ch: Endpoint<once::Client<Option<u8>>>) -> Result<u8, Error> {
        match call(&mut ch, once::FromClient::Put(Some(3))).await? {
            Old(Some(number)) => Ok(number),
            Old(None) | Empty => Ok(0),
        }
    }
    #[session]
    async fn server(mut ch: Endpoint<once::Server<Option<u8>>>) -> Result<(), Error> {
        let request = ch.recv().await?;
        match &request {
            once::FromClient::Put(Some(number)) => assert_eq!(*number, 3),
            once::FromClient::Put(None) => {}
        }
        answer(&mut ch, request).await
    }
    #[session]
    async fn answer(
        ch: &mut Endpoint<once::Server<Option<u8>>>,
        request: once::FromClient<Option<u8>>,
    ) -> Result<(), Error> {
        let value = match request {
            Put(Some(number)) => Some(number * 2),
            Put(None) => None,
        };
        let reply =
            if value.is_some() { Old(value) } else { once::FromServer::<Option<u8>>::Empty };
        ch.send(reply).await
    }
    let (ours, theirs) = once::channel();
    assert_eq!(tokio::try_join!(client(ours), server(theirs)).unwrap().0, 6);
}
