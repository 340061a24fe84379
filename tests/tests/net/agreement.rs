//! The same random sessions, with peers that leave, stall and flood, end alike on every transport.
//!
//! The clock is paused. The client acts on even milliseconds and the server on odd ones, so which
//! of two acts comes first does not depend on how tasks are scheduled.

use std::{collections::HashSet, time::Duration};

use fastrand::Rng;
use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::time::{Instant, sleep, timeout};

use crate::transports::{A_WHILE, Room, every_transport};

protocol! {
    #[wire]
    #[derive(Debug)]
    mod table(Client, Server) {
        loop {
            Client -> Server {
                Query(u32) => loop { Server -> Client { Row(u32) => {} Last => break } }
                Note(u32) => {}
                Bye => break,
            }
        }
        Server -> Client: Goodbye;
    }
}

/// More than a batch, than the operations between two yields, and than the sends that may be dropped.
const FLOOD: u32 = 150;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Act {
    /// A client sends this many queries; a server answers the next with this many rows.
    Send(u32),
    /// The same by `feed`, and then a flush.
    Feed(u32),
    Note,
    Receive,
    Poll,
    Stall,
    Leave,
}

fn script(rng: &mut Rng) -> Vec<Act> {
    let act = |rng: &mut Rng| {
        let count = if rng.u8(..8) == 0 { FLOOD } else { rng.u32(..4) };
        match rng.u8(..16) {
            0..4 => Act::Send(count),
            4..7 => Act::Feed(count),
            7 => Act::Note,
            8..11 => Act::Receive,
            11..13 => Act::Poll,
            13..15 => Act::Stall,
            _ => Act::Leave,
        }
    };
    (0..rng.usize(..12)).map(|_| act(rng)).collect()
}

/// One side's clock, and what it has received when.
struct Diary {
    start: Instant,
    parity: u128,
    heard: Vec<(String, u128)>,
}

impl Diary {
    async fn next_slot(&mut self) {
        let is_own = self.start.elapsed().as_millis() % 2 == self.parity;
        sleep(Duration::from_millis(if is_own { 2 } else { 1 })).await;
    }

    fn hear(&mut self, message: &dyn std::fmt::Debug) {
        self.heard.push((format!("{message:?}"), self.start.elapsed().as_millis()));
    }
}

fn left() -> Error {
    Error::malformed("it left")
}

#[session(subtyping = "fair")]
async fn client(
    mut ch: Endpoint<table::Client>,
    acts: &[Act],
    diary: &mut Diary,
) -> Result<(), Error> {
    for &act in acts {
        diary.next_slot().await;
        match act {
            Act::Send(count) => {
                for key in 0..count {
                    ch.send(Query(key)).await?;
                }
            }
            Act::Feed(count) => {
                for key in 0..count {
                    ch.feed(Query(key)).await?;
                }
                ch.flush().await?;
            }
            Act::Note => ch.send(Note(7)).await?,
            Act::Receive => {
                if ch.expects() {
                    diary.hear(&ch.recv().await?);
                }
            }
            Act::Poll => {
                if let Some(message) = ch.try_recv()? {
                    diary.hear(&message);
                }
            }
            Act::Stall => sleep(Duration::from_secs(1)).await,
            Act::Leave => return Err(left()),
        }
    }
    diary.next_slot().await;
    ch.send(Bye).await?;
    while ch.expects() {
        diary.hear(&ch.recv().await?);
    }
    Ok(())
}

#[session]
async fn server(
    mut ch: Endpoint<table::Server>,
    acts: &[Act],
    diary: &mut Diary,
) -> Result<(), Error> {
    let mut acts = acts.iter().copied();
    loop {
        let request = ch.recv().await?;
        diary.hear(&request);
        diary.next_slot().await;
        let act = acts.next().unwrap_or(Act::Send(0));
        if act == Act::Leave {
            return Err(left());
        } else if act == Act::Stall {
            sleep(Duration::from_secs(1)).await;
        }
        match request {
            Query(_) => {
                let (sent, fed) = match act {
                    Act::Send(count) => (count, 0),
                    Act::Feed(count) => (0, count),
                    _ => (0, 0),
                };
                for row in 0..sent {
                    ch.send(Row(row)).await?;
                }
                for row in 0..fed {
                    ch.feed(Row(row)).await?;
                }
                ch.send(Last).await?;
            }
            Note(_) => {}
            Bye => return ch.send(Goodbye).await,
        }
    }
}

#[derive(Debug, PartialEq)]
struct Outcome {
    result: Result<(), ErrorKind>,
    heard: Vec<(String, u128)>,
}

async fn play(
    (ours, theirs): (Endpoint<table::Client>, Endpoint<table::Server>),
    scripts: &[Vec<Act>; 2],
) -> [Outcome; 2] {
    let start = Instant::now();
    let [mut of_client, mut of_server] =
        [0, 1].map(|parity| Diary { start, parity, heard: vec![] });
    let both = async {
        tokio::join!(
            client(ours, &scripts[0], &mut of_client),
            server(theirs, &scripts[1], &mut of_server)
        )
    };
    let results = timeout(A_WHILE, both).await.expect("it hangs");
    [(results.0, of_client), (results.1, of_server)].map(|(result, diary)| Outcome {
        result: result.map_err(|error| error.kind()),
        heard: diary.heard,
    })
}

fn messages(outcome: &Outcome) -> Vec<&str> {
    outcome.heard.iter().map(|heard| &*heard.0).collect()
}

/// Whether the server's last act was to feed a flood to a client that had left.
fn was_stopped_in_a_batch(server: &Outcome, acts: &[Act]) -> bool {
    let last = server.heard.len().checked_sub(1).and_then(|request| acts.get(request));
    server.result == Err(ErrorKind::Disconnected) && last == Some(&Act::Feed(FLOOD))
}

#[tokio::test(start_paused = true)]
async fn random_sessions_end_alike_on_every_transport() {
    let cases = std::env::var("OVERTAKE_CASES").map_or(120, |cases| cases.parse().unwrap());
    let mut endings = HashSet::new();
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let scripts = [script(rng), script(rng)];
        let [(_, in_memory), others @ ..] = every_transport!(table, Room::Ample);
        let expected = play(in_memory, &scripts).await;
        endings.insert(expected.each_ref().map(|outcome| outcome.result));
        let was_stopped = was_stopped_in_a_batch(&expected[1], &scripts[1]);
        for (name, ends) in others {
            let mut outcomes = play(ends, &scripts).await;
            let heard = expected[1].heard.len();
            if was_stopped && name != "a sink" && outcomes[1].heard.len() > heard {
                // A stream of bytes goes on from there, as the test below shows.
                outcomes[1].heard.truncate(heard);
                outcomes[1].result = expected[1].result;
            }
            assert_eq!(outcomes, expected, "seed {seed}, {name}: {scripts:?}");
        }

        // Where sends block, the moment at which a peer's leaving is noticed depends on the room.
        let nobody_leaves = !scripts.concat().contains(&Act::Leave);
        for (name, ends) in every_transport!(table, Room::Tight) {
            for (outcome, expected) in play(ends, &scripts).await.iter().zip(&expected) {
                let (heard, expected) = (messages(outcome), messages(expected));
                let context = format!("seed {seed}, {name} with little room: {scripts:?}");
                match outcome.result {
                    _ if nobody_leaves => {
                        assert_eq!((outcome.result, heard), (Ok(()), expected), "{context}");
                    }
                    Ok(()) | Err(ErrorKind::Disconnected | ErrorKind::Malformed) => {
                        assert!(heard.iter().zip(expected).all(|(a, b)| *a == b), "{context}");
                    }
                    Err(kind) => panic!("{kind:?}: {context}"),
                }
            }
        }
    }
    let (gave_up, cut_off) = (Err(ErrorKind::Malformed), Err(ErrorKind::Disconnected));
    for ending in [[Ok(()); 2], [gave_up, cut_off], [cut_off, gave_up]] {
        assert!(endings.contains(&ending), "no session ended with {ending:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_stream_judges_a_batch_for_a_peer_that_has_left_when_it_writes_it() {
    let scripts = [vec![Act::Feed(3), Act::Leave], vec![Act::Send(0), Act::Feed(FLOOD)]];
    let [(_, in_memory), (_, over_a_stream), ..] = every_transport!(table, Room::Ample);
    for (ends, requests) in [(in_memory, 2), (over_a_stream, 3)] {
        let [_, server] = play(ends, &scripts).await;
        assert_eq!((server.result, server.heard.len()), (Err(ErrorKind::Disconnected), requests));
    }
}
