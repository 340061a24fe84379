//! Floods in the frames of an existing protocol, which has no credit.

use std::{convert::Infallible, task::Poll};

use futures_util::{Sink, StreamExt, sink, stream};
use overtake::{
    Error, ErrorKind,
    connection::{Route, Router, WhenFull},
};

use crate::{allocations, check_memory, fetch, files, limits, serve};

/// Each frame is its own route, with bytes to make it large.
type Frame = (Route<files::Lane, u64>, Vec<u8>);

struct AsTold;

impl Router for AsTold {
    type Side = files::Server;
    type Incoming = Frame;
    type Outgoing = ();
    type Id = u64;

    fn route(&mut self, (route, _): &Frame) -> Result<Route<files::Lane, u64>, Error> {
        Ok(route.clone())
    }

    fn decode(
        &mut self,
        _: files::Lane,
        _: Frame,
        _: &[&str],
        messages: &mut Vec<files::FromClient>,
    ) -> Result<(), Error> {
        messages.push(files::FromClient::Fetches(fetch::FromClient::Get(0)));
        Ok(())
    }

    fn encode(
        &mut self,
        _: files::FromServer,
        _: Option<&u64>,
        frames: &mut Vec<()>,
    ) -> Result<(), Error> {
        frames.push(());
        Ok(())
    }

    fn when_full(&mut self, _: files::Lane) -> WhenFull {
        WhenFull::End
    }

    fn decline(&mut self, _: files::Lane, _: Option<&u64>, frames: &mut Vec<()>) {
        frames.push(());
    }
}

type Flood = fn(u64) -> Route<files::Lane, u64>;

const LANE: files::Lane = files::Lane::Fetches;

async fn attack(
    each: Flood,
    count: u64,
    sink: impl Sink<(), Error = Infallible> + Send + 'static,
) -> Result<(), Error> {
    let frames = stream::iter(0..count).map(move |index| {
        if index % 100 == 0 {
            check_memory();
        }
        Ok::<_, Infallible>((each(index), vec![0; 500]))
    });
    let (server, driver) = files::Server::over_frames(sink, frames, AsTold, limits());
    tokio::select! {
        biased;
        () = serve(server) => unreachable!(),
        outcome = driver => outcome,
    }
}

pub async fn floods() {
    let floods: [(&str, Flood); 5] = [
        ("opens", |index| Route::Opens(LANE, index)),
        ("opens of one id", |_| Route::Opens(LANE, 0)),
        ("opens and cancels", |index| {
            if index % 2 == 0 { Route::Opens(LANE, index) } else { Route::Ends(LANE, index - 1) }
        }),
        ("ids that are not there", |index| Route::Continues(LANE, index)),
        ("one conversation", |index| {
            if index == 0 { Route::Opens(LANE, 0) } else { Route::Continues(LANE, 0) }
        }),
    ];
    for (name, each) in floods {
        let cost =
            |count| allocations(async move { attack(each, count, sink::drain()).await.unwrap() });
        let (few, many) = (cost(2_000).await, cost(20_000).await);
        assert!(many < 12 * few, "{name}: {few} allocations, and then {many}");
    }
}

pub async fn from_a_peer_that_never_reads() {
    let stuck = sink::unfold((), |(), ()| std::future::poll_fn(|_| Poll::Pending));
    let error = attack(|index| Route::Opens(LANE, index), u64::MAX, stuck).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge);
}
