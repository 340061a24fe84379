//! Ping-pong and one-way streaming in memory, against raw channels and other session-type crates.
//!
//! In each, the client sends the numbers below a count and then stops, and the server adds them
//! up. In ping-pong the server also sends each number back, and the client waits for it.
//!
//! A second table has the cost of making each round of ping-pong a method call on a client struct.
//! The others have `recover`, `Monitored` endpoints, the same exchanges under back-pressure, and three roles.

mod bounded;
mod monitored;
mod three_roles;
mod through_a_struct;
mod with_dialectic;
mod with_overtake;
mod with_raw_channels;
mod with_rumpsteak;

use overtake_benchmarks::{Figure, Table, Threads, race};

type Exchange = fn(Threads, u64) -> u64;
type Measure = fn() -> Table;

/// The count where each number wakes a thread. That cost drifts, so such a race has more rounds.
const WAKE_UPS: u64 = 2_000;

/// Prints every table, or those that the arguments name.
fn main() {
    let tables: [(&str, Measure); 6] = [
        ("unbounded", against_others),
        ("struct", struct_against_function),
        ("recover", recover_against_plain),
        ("monitored", monitored_against_checked),
        ("bounded", bounded_against_tokio),
        ("roles", three_roles_against_others),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    for (name, measure) in tables {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            measure().print();
        }
    }
}

/// The median time of each exchange, in nanoseconds for one number.
fn time<const N: usize>(exchanges: [Exchange; N], threads: Threads, count: u64) -> [f64; N] {
    let runs = exchanges
        .map(|exchange| move || assert_eq!(exchange(threads, count), count * (count - 1) / 2));
    let rounds = if count == WAKE_UPS { 45 } else { 15 };
    race(rounds, runs.each_ref().map(|run| run as &dyn Fn())).map(|time| time * 1e9 / count as f64)
}

/// Our time, and how it compares with each of the others.
fn figures(times: &[f64], count: u64) -> impl Iterator<Item = Figure> {
    let ours = match count {
        WAKE_UPS => Figure::new(times[0] / 1e3, 0, " µs"),
        _ => Figure::new(times[0], 0, " ns"),
    };
    [ours].into_iter().chain(times[1..].iter().map(|other| Figure::ratio(times[0] / other)))
}

/// Measures each row, which is an exchange by each contestant.
fn compare<const N: usize>(
    mut table: Table,
    rows: &[(&str, [Exchange; N], Threads, u64)],
) -> Table {
    for &(name, exchanges, threads, count) in rows {
        let title = format!("{name}, {}", threads.name());
        table.row(title, figures(&time(exchanges, threads, count), count));
    }
    table
}

fn against_others() -> Table {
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
    let headings = ["Exchange", "Overtake", "÷ tokio", "÷ futures", "÷ dialectic", "÷ rumpsteak"];
    let rows = [
        ("Ping-pong", ping_pong, Threads::One, 100_000),
        ("Ping-pong", ping_pong, Threads::Two, WAKE_UPS),
        ("Stream", stream, Threads::One, 500_000),
        ("Stream", stream, Threads::Two, 500_000),
    ];
    compare(Table::new("unbounded", &headings), &rows)
}

fn struct_against_function() -> Table {
    let ping_pong: [Exchange; 2] = [through_a_struct::ping_pong, with_overtake::ping_pong];
    let table = Table::new("struct", &["Exchange", "Through a struct", "÷ one function"]);
    compare(table, &[("Ping-pong", ping_pong, Threads::One, 100_000)])
}

fn recover_against_plain() -> Table {
    let ping_pong: [Exchange; 2] =
        [through_a_struct::ping_pong_with_recover, through_a_struct::ping_pong];
    let table = Table::new("recover", &["Exchange", "With `recover`", "÷ without"]);
    compare(table, &[("Ping-pong", ping_pong, Threads::One, 100_000)])
}

fn monitored_against_checked() -> Table {
    let ping_pong: [Exchange; 2] = [monitored::ping_pong, with_overtake::ping_pong];
    let stream: [Exchange; 2] = [monitored::stream, with_overtake::stream];
    let rows = [
        ("Ping-pong", ping_pong, Threads::One, 100_000),
        ("Stream", stream, Threads::One, 200_000),
    ];
    compare(Table::new("monitored", &["Exchange", "`Monitored`", "÷ checked"]), &rows)
}

fn bounded_against_tokio() -> Table {
    let ping_pong: [Exchange; 2] = [bounded::ping_pong, bounded::tokio_ping_pong];
    let stream: [Exchange; 2] = [bounded::stream, bounded::tokio_stream];
    let rows = [
        ("Ping-pong", ping_pong, Threads::One, 100_000),
        ("Ping-pong", ping_pong, Threads::Two, WAKE_UPS),
        ("Stream", stream, Threads::One, 200_000),
        ("Stream", stream, Threads::Two, 50_000),
    ];
    let ours = format!("`bounded({})`", bounded::BOUND);
    compare(Table::new("bounded", &["Exchange", &ours, "÷ tokio"]), &rows)
}

fn three_roles_against_others() -> Table {
    use three_roles::{with_overtake, with_rumpsteak, with_tokio};
    let ring: [Exchange; 3] = [with_overtake::ring, with_tokio::ring, with_rumpsteak::ring];
    let buffering: [Exchange; 3] = [
        with_overtake::double_buffering,
        with_tokio::double_buffering,
        with_rumpsteak::double_buffering,
    ];
    let rows = [
        ("Ring", ring, Threads::One, 50_000),
        ("Ring", ring, Threads::Two, WAKE_UPS),
        ("Double buffering", buffering, Threads::One, 50_000),
        ("Double buffering", buffering, Threads::Two, WAKE_UPS),
    ];
    compare(Table::new("roles", &["Three roles", "Overtake", "÷ tokio", "÷ rumpsteak"]), &rows)
}
