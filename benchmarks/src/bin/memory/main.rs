//! Ping-pong and one-way streaming in memory, against raw channels and other session-type crates.
//!
//! In each, the client sends the numbers below a count and then stops, and the server adds them
//! up. In ping-pong the server also sends each number back, and the client waits for it.

mod with_dialectic;
mod with_overtake;
mod with_raw_channels;
mod with_rumpsteak;

use overtake_benchmarks::{Threads, race};

type Exchange = fn(Threads, u64) -> u64;

fn main() {
    let ping_pong: [Exchange; 5] = [
        with_overtake::ping_pong,
        with_raw_channels::tokio::ping_pong,
        with_raw_channels::futures::ping_pong,
        with_dialectic::ping_pong,
        with_rumpsteak::ping_pong,
    ];
    let stream: [Exchange; 5] = [
        with_overtake::stream,
        with_raw_channels::tokio::stream,
        with_raw_channels::futures::stream,
        with_dialectic::stream,
        with_rumpsteak::stream,
    ];
    println!(
        "| Exchange | Overtake | ÷ tokio | ÷ futures | ÷ dialectic | ÷ rumpsteak |\n|---|---|---|---|---|---|"
    );
    for (name, exchanges, threads, count) in [
        ("Ping-pong", ping_pong, Threads::One, 100_000),
        ("Ping-pong", ping_pong, Threads::Two, 2_000),
        ("Stream", stream, Threads::One, 500_000),
        ("Stream", stream, Threads::Two, 500_000),
    ] {
        let runs = exchanges
            .map(|exchange| move || assert_eq!(exchange(threads, count), count * (count - 1) / 2));
        let [ours, others @ ..] = race(31, runs.each_ref().map(|run| run as &dyn Fn()));
        let ratios = others.map(|other| format!("{:.2}", ours / other)).join(" | ");
        println!("| {name}, {} | {:.0} ns | {ratios} |", threads.name(), ours * 1e9 / count as f64);
    }
}
