//! The forms of `connection!`.

use overtake::{Acceptor, Endpoint, Opener, connection, protocol};

mod protocols {
    overtake::protocol! {
        #[wire]
        pub mod stream<T>(Source, Sink) { loop { Source -> Sink: Item(T); } }
    }
}

protocol! {
    mod many(A, B) { A -> B: Hello; }
    mod local(A, B) { A -> B: Shared(std::rc::Rc<u8>); }
}

connection! {
    /// Its lanes are generic, and named by a path.
    #[wire]
    mod typed(Left, Right) {
        /// Bytes, to the right.
        bytes: protocols::stream::<u8>(Left, Right);
        r#type: many self::protocols::stream<String>(Right, Left);
    }

    mod in_process(Left, Right) {
        plain: many(Left, Right);
        several: many many(Left, Right);
        not_send: local(Right, Left)
    }

    #[cfg(any())]
    mod absent(Left, Right) { lane: missing(Left, Right); }
}

#[tokio::test]
async fn a_lane_is_any_path_to_a_protocol() {
    use protocols::stream::{FromSource, Sink, Source};

    let (typed::Left { bytes, r#type }, right) = typed::channel();
    let _: (Acceptor<Sink<String>>, Opener<Source<String>>) = (r#type, right.r#type);
    bytes.monitored().send(FromSource::Item(7)).await.unwrap();
    let FromSource::Item(byte) = right.bytes.monitored().recv().await.unwrap();
    assert_eq!(byte, 7);
}

#[tokio::test]
async fn in_memory_a_payload_need_not_be_send() {
    let (left, right) = in_process::channel();
    let _: (Endpoint<many::A>, Opener<many::A>) = (left.plain, left.several);
    right.not_send.monitored().send(local::FromA::Shared(1.into())).await.unwrap();
    let local::FromA::Shared(shared) = left.not_send.monitored().recv().await.unwrap();
    assert_eq!(*shared, 1);
}

#[tokio::test]
async fn it_can_be_declared_in_a_function() {
    protocol! { mod ping(A, B) { A -> B: Ping(u8); } }
    connection! { mod link(Near, Far) { pings: many ping(Near, Far); } }

    let (near, mut far) = link::channel();
    near.pings.open().await.unwrap().monitored().send(ping::FromA::Ping(1)).await.unwrap();
    let ping::FromA::Ping(number) =
        far.pings.accept().await.unwrap().unwrap().monitored().recv().await.unwrap();
    assert_eq!(number, 1);
}

mod inner {
    pub(super) struct Shared;
    struct Private;

    overtake::connection! {
        pub mod public(A, B) { lane: super::many(A, B); }
        pub(crate) mod in_the_crate(A, B) { lane: super::many(A, B); }
        pub(super) mod in_the_parent(A, B) { lane: super::protocols::stream<Shared>(A, B); }
        mod private(A, B) { lane: super::protocols::stream<Private>(A, B); }
    }
}

#[test]
fn its_messages_can_be_made_wherever_it_is_visible() {
    use inner::{in_the_crate, in_the_parent, public};

    assert!(matches!(public::FromA::Lane(many::FromA::Hello), public::FromA::Lane(_)));
    assert!(matches!(in_the_crate::FromA::Lane(many::FromA::Hello), in_the_crate::FromA::Lane(_)));
    let item = protocols::stream::FromSource::Item(inner::Shared);
    assert!(matches!(in_the_parent::FromA::Lane(item), in_the_parent::FromA::Lane(_)));
}

#[tokio::test]
async fn it_can_be_used_from_another_crate() {
    use overtake_tests::{connected::ward, hospital, hospital_server};

    let (nurse, office) = ward::channel();
    nurse.records.monitored().send(hospital::FromClient::Bye).await.unwrap();
    assert!(hospital_server(office.records).await.unwrap().is_empty());
}
