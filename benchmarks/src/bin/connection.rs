//! A connection over loopback TCP: calls against tarpc's, a lane against a plain endpoint, and how the cost grows.

use futures::{StreamExt, future::try_join_all};
use overtake::{Endpoint, Error, net::Limits, session};
use overtake_benchmarks::{
    Figure, Table, Threads,
    calls::{answer, ask, bulk, call, link, serve},
    race, sockets,
};
use tarpc::{
    context, serde_transport,
    server::{BaseChannel, Channel},
    tokio_serde::formats::Bincode,
};
use tokio::net::TcpStream;

/// Each of `tasks` makes `calls` of them, one after another.
#[derive(Clone, Copy)]
struct Load {
    tasks: u64,
    calls: u64,
}

impl Load {
    async fn run<C: Clone + Send + 'static, F: Future<Output = u64> + Send + 'static>(
        self,
        client: C,
        call: fn(C, u64) -> F,
    ) {
        let task = |_| {
            let client = client.clone();
            tokio::spawn(async move {
                for number in 0..self.calls {
                    assert_eq!(call(client.clone(), number).await, number + 1);
                }
            })
        };
        try_join_all((0..self.tasks).map(task)).await.unwrap();
    }
}

/// Runs each side beside its driver, until both have closed.
fn over_tcp<C, S>(
    threads: Threads,
    limits: Limits,
    client: impl FnOnce(link::Client) -> C + Send + 'static,
    server: impl FnOnce(link::Server) -> S + Send + 'static,
) where
    C: Future<Output = ()> + Send,
    S: Future<Output = ()> + Send,
{
    let [ours, theirs] = sockets();
    let client = async move {
        let (lanes, driver) = link::Client::over_stream_with(ours(), limits);
        let driver = tokio::spawn(driver);
        client(lanes).await;
        driver.await.unwrap().unwrap();
    };
    threads.run(client, async move {
        let (lanes, driver) = link::Server::over_stream_with(theirs(), limits);
        let driver = tokio::spawn(driver);
        server(lanes).await;
        driver.await.unwrap().unwrap();
    });
}

fn with_overtake(threads: Threads, load: Load) {
    let client = move |client: link::Client| {
        load.run(client.calls, |calls, number| async move { ask(&calls, number).await.unwrap() })
    };
    over_tcp(threads, Limits::default(), client, |server| serve(server.calls));
}

#[tarpc::service]
trait Adder {
    async fn ask(number: u64) -> u64;
}

#[derive(Clone)]
struct AddOne;

impl Adder for AddOne {
    async fn ask(self, _: context::Context, number: u64) -> u64 {
        number + 1
    }
}

fn with_tarpc(threads: Threads, load: Load) {
    let [ours, theirs] = sockets();
    let client = async move {
        let transport = serde_transport::Transport::from((ours(), Bincode::default()));
        let client = AdderClient::new(Default::default(), transport).spawn();
        load.run(client, |client, number| async move {
            client.ask(context::current(), number).await.unwrap()
        })
        .await;
    };
    threads.run(client, async {
        let transport = serde_transport::Transport::from((theirs(), Bincode::default()));
        let responses = BaseChannel::with_defaults(transport).execute(AddOne.serve());
        responses.for_each(|response| async { drop(tokio::spawn(response)) }).await;
    });
}

const CHUNK: usize = 16 << 10;
const CHUNKS: usize = 4_000;

#[session]
async fn pour(mut ch: Endpoint<bulk::Source>) -> Result<(), Error> {
    for _ in 0..CHUNKS {
        ch.send(Chunk(vec![1; CHUNK])).await?;
    }
    ch.send(Done).await?;
    let Received(bytes) = ch.recv().await?;
    assert_eq!(bytes, CHUNK * CHUNKS);
    Ok(())
}

#[session]
async fn drain(mut ch: Endpoint<bulk::Sink>) -> Result<(), Error> {
    let mut bytes = 0;
    while let Chunk(chunk) = ch.recv().await? {
        bytes += chunk.len();
    }
    ch.send(Received(bytes)).await
}

async fn succeed(work: impl Future<Output = Result<(), Error>>) {
    work.await.unwrap();
}

/// Has `count` conversations open at once. The server then answers them, or the client `cancels` them.
fn crowd(count: usize, cancels: bool) {
    let client = move |client: link::Client| async move {
        let mut calls = Vec::new();
        for _ in 0..count {
            let mut call = client.calls.open().await.unwrap().monitored();
            call.send(call::FromCaller::Ask(0)).await.unwrap();
            calls.push(call);
        }
        drop(client);
        for mut call in calls.into_iter().filter(|_| !cancels) {
            call.recv().await.unwrap();
        }
    };
    let server = move |mut server: link::Server| async move {
        let mut calls = Vec::new();
        while let Some(call) = server.calls.accept().await.unwrap() {
            calls.push(call);
        }
        assert_eq!(calls.len(), count);
        for call in calls {
            assert!(answer(call).await.is_ok() || cancels);
        }
    };
    over_tcp(Threads::One, Limits::default().max_conversations(count), client, server);
}

fn main() {
    let mut many =
        Table::new("calls", &["64 tasks", "Overtake, thousand calls a second", "÷ tarpc"]);
    let mut single = Table::new("call", &["One call at a time", "Overtake", "÷ tarpc"]);
    let mut lane = Table::new("lane", &["Messages of 16 KiB", "One lane", "÷ a plain endpoint"]);
    for threads in [Threads::One, Threads::Two] {
        let name = format!("Loopback, {}", threads.name());
        let times =
            |load| race(15, [&|| with_overtake(threads, load), &|| with_tarpc(threads, load)]);
        let [ours, theirs] = times(Load { tasks: 64, calls: 300 });
        many.row(
            &name,
            [Figure::new(64.0 * 300.0 / ours / 1e3, 0, ""), Figure::ratio(theirs / ours)],
        );
        let [ours, theirs] = times(Load { tasks: 1, calls: 1_000 });
        single.row(&name, [Figure::new(ours * 1e3, 1, " µs"), Figure::ratio(ours / theirs)]);

        let on_a_lane = || {
            over_tcp(
                threads,
                Limits::default(),
                |client| succeed(pour(client.bulk)),
                |server| succeed(drain(server.bulk)),
            )
        };
        let plain = || {
            let [ours, theirs] = sockets();
            let endpoint = |socket: TcpStream| succeed(pour(Endpoint::over_stream(socket)));
            threads.run(async move { endpoint(ours()).await }, async {
                succeed(drain(Endpoint::over_stream(theirs()))).await
            });
        };
        let [ours, theirs] = race(15, [&on_a_lane, &plain]);
        lane.row(
            &name,
            [
                Figure::new((CHUNK * CHUNKS) as f64 / ours / 1e9, 2, " GB/s"),
                Figure::ratio(theirs / ours),
            ],
        );
    }
    let mut growth =
        Table::new("conversations", &["100,000 conversations at once", "Time", "÷ 10,000"]);
    for (name, cancels) in [("Each is answered", false), ("Each is cancelled", true)] {
        let [large, small] = race(7, [&|| crowd(100_000, cancels), &|| crowd(10_000, cancels)]);
        growth.row(name, [Figure::new(large * 1e3, 0, " ms"), Figure::new(large / small, 1, "")]);
    }
    [many, single, lane, growth].iter().for_each(Table::print);
}
