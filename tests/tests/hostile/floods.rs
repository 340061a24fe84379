//! Frames that are well formed, in any number.

use std::iter;

use overtake::ErrorKind;
use tokio::io::AsyncWriteExt;

use crate::{
    allocations, check_memory, files, give, limits,
    peer::{CREDIT, DATA, EXTRA, FETCHES, OPEN, RESET, Reads, attack, frame, get, hello},
};

/// Gives the frames about one conversation.
type Flood = fn(u64) -> Vec<u8>;

fn flood(each: Flood, count: u64) -> impl Iterator<Item = Vec<u8>> {
    iter::once(hello()).chain((1..=count).map(each))
}

fn padding(number: u64) -> Vec<u8> {
    frame(DATA, FETCHES, number, &[0; 500])
}

pub async fn cost_in_proportion() {
    let floods: [(&str, Flood); 5] = [
        ("opens", |number| [get(number, 0), padding(number)].concat()),
        ("opens and cancels", |number| {
            [get(number, 0), padding(number), frame(RESET, FETCHES, number, b"")].concat()
        }),
        ("calls that are never closed", |number| [get(number, 1), padding(number)].concat()),
        ("a lane that is not there", |number| frame(OPEN, EXTRA, number, &[0; 500])),
        ("conversations that are over", |number| {
            let reset = frame(RESET, FETCHES, number, b"");
            [
                get(number, 1),
                reset.clone(),
                padding(number),
                frame(CREDIT, FETCHES, number, &[0xff; 4]),
                reset,
            ]
            .concat()
        }),
    ];
    for (name, each) in floods {
        let cost = |count| {
            allocations(async move { attack(flood(each, count), Reads::Everything).await.unwrap() })
        };
        let (few, many) = (cost(2_000).await, cost(20_000).await);
        assert!(many < 12 * few, "{name}: {few} allocations, and then {many}");
    }
}

pub async fn from_a_peer_that_never_reads() {
    let error = attack(flood(|number| get(number, 0), u64::MAX), Reads::Nothing).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge);
    assert!(error.to_string().contains("reads nothing"), "{error}");
}

/// The senders wait, so their conversations stay, and later ones are refused.
pub async fn of_large_replies_that_are_never_read() {
    let each = |number| {
        [get(number, u16::MAX), padding(number).repeat(20), frame(RESET, FETCHES, number, b"")]
            .concat()
    };
    let cut = [vec![0]];
    let error = attack(flood(each, 1_000).chain(cut), Reads::Nothing).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Disconnected);
}

pub async fn with_no_credit() {
    let (mut peer, stream) = tokio::io::duplex(1 << 16);
    let (mut server, driver) = files::Server::over_stream_with(stream, limits());
    let driver = tokio::spawn(driver);
    // This begins a message of a megabyte.
    peer.write_all(&[hello(), frame(OPEN, FETCHES, 1, b"\0\x10\0\0\x03Get")].concat())
        .await
        .unwrap();
    for _ in 0..1_000 {
        peer.write_all(&frame(DATA, FETCHES, 1, &[0; 10_000])).await.unwrap();
        check_memory();
    }
    peer.write_all(&get(2, 1)).await.unwrap();
    let error = give(server.fetches.accept().await.unwrap().unwrap()).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge);
    assert!(error.to_string().contains("than it had credit for"), "{error}");
    give(server.fetches.accept().await.unwrap().unwrap()).await.unwrap();
    drop(server);
    driver.await.unwrap().unwrap();
}
