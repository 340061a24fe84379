//! Among three or more roles, the monitor's work for a message does not grow with the backlog.
//!
//! Its searches allocate at each step, so allocations stand for work. There is one test, since the
//! allocator counts for the whole process.

use std::alloc::System;

use overtake::{Endpoint, Error, protocol, session};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use tokio::io::{AsyncWriteExt, DuplexStream, duplex};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

protocol! {
    #[wire]
    mod mix(Mixer, Control, A, B) {
        loop { Control -> Mixer { UseA => A -> Mixer: Frame, UseB => B -> Mixer: Frame } }
    }

    /// `Echo` must agree with `Chooser`.
    #[wire]
    mod told(Hub, Chooser, Echo, Sink) {
        loop {
            Chooser -> Hub, Echo { Left => Echo -> Hub: WasLeft, Right => Echo -> Hub: WasRight }
            Hub -> Sink: Item;
            Sink -> Hub: Stored | Full;
        }
    }
}

/// A stream on which the peer has sent `labels`, `times` over, and that peer.
async fn after(labels: &[&str], times: usize) -> (DuplexStream, DuplexStream) {
    let (ours, mut theirs) = duplex(1 << 20);
    for label in labels.repeat(times) {
        let length = u8::try_from(label.len()).unwrap();
        theirs
            .write_all(&[&[0, 0, 0, length + 1, length], label.as_bytes()].concat())
            .await
            .unwrap();
    }
    (ours, theirs)
}

fn enough() -> Error {
    Error::malformed("enough")
}

async fn allocations(work: impl Future<Output = Result<(), Error>>) -> usize {
    let region = Region::new(ALLOCATOR);
    assert_eq!(work.await.unwrap_err().to_string(), "enough");
    region.change().allocations
}

#[session(subtyping = "fair")]
async fn mixer(mut ch: Endpoint<mix::Mixer>, count: usize) -> Result<(), Error> {
    for _ in 0..count {
        tokio::select! {
            order = ch.recv_from(Control) => { order?; }
            frame = ch.recv_from(A) => { frame?; }
            frame = ch.recv_from(B) => { frame?; }
        }
    }
    Err(enough())
}

/// The allocations to poll this many frames from each of two peers, before any is due.
async fn polling(frames: usize) -> usize {
    let (control, a, b) =
        (after(&[], 0).await, after(&["Frame"], frames).await, after(&["Frame"], frames).await);
    let peers = mix::PeersOfMixer { Control: control.0, A: a.0, B: b.0 };
    allocations(mixer(Endpoint::over_streams(peers), 2 * frames)).await
}

const ROUNDS: usize = 1000;

#[session(subtyping = "fair")]
async fn relay(mut ch: Endpoint<told::Hub>, window: usize) -> Result<(), Error> {
    for round in 0..ROUNDS {
        if round >= window && ch.expects_from(Sink) {
            ch.recv_from(Sink).await?;
        }
        ch.recv_from(Chooser).await?;
        ch.recv_from(Echo).await?;
        ch.send_to(Sink, Item).await?;
    }
    Err(enough())
}

/// The allocations to relay with this many acknowledgements outstanding.
async fn relaying(window: usize) -> usize {
    let chooser = after(&["Left", "Right"], ROUNDS).await;
    let echo = after(&["WasLeft", "WasRight"], ROUNDS).await;
    let sink = after(&["Stored", "Full"], ROUNDS).await;
    let peers = told::PeersOfHub { Chooser: chooser.0, Echo: echo.0, Sink: sink.0 };
    allocations(relay(Endpoint::over_streams(peers), window)).await
}

#[tokio::test]
async fn the_work_for_a_message_does_not_grow_with_the_backlog() {
    let (few, many) = (polling(100).await, polling(1000).await);
    assert!(many <= 10 * few, "{few} for 100 frames, and {many} for 1000");
    let (narrow, wide) = (relaying(10).await, relaying(500).await);
    assert!(narrow > ROUNDS && wide <= 2 * narrow, "{narrow} at a window of 10, and {wide} at 500");
}
