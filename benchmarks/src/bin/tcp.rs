//! Sessions over loopback TCP: many at once, and one against the same frames written by hand.
//!
//! It opens two thousand sockets, so it may need `ulimit -n 4096`.

use std::{sync::Arc, time::Instant};

use anyhow::Result;
use futures::{SinkExt, StreamExt};
use overtake::{Endpoint, Error, protocol, session};
use overtake_benchmarks::{Figure, Table, Threads, race, sockets};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::Barrier,
    task::JoinSet,
};
use tokio_util::{
    bytes::{BufMut, BytesMut},
    codec::{Framed, LengthDelimitedCodec},
};

protocol! {
    #[wire]
    mod echo(Client, Server) {
        loop { Client -> Server { Ping(u64) => Server -> Client: Pong(u64), Stop => break } }
    }
}

#[session]
async fn server(mut ch: Endpoint<echo::Server>) -> Result<u64, Error> {
    let mut count = 0;
    while let Ping(number) = ch.recv().await? {
        ch.send(Pong(number)).await?;
        count += 1;
    }
    Ok(count)
}

#[session]
async fn in_turns(mut ch: Endpoint<echo::Client>, count: u64) -> Result<(), Error> {
    for number in 0..count {
        ch.send(Ping(number)).await?;
        let Pong(back) = ch.recv().await?;
        assert_eq!(back, number);
    }
    ch.send(Stop).await
}

#[session]
async fn pipelined(
    mut ch: Endpoint<echo::Client>,
    numbers: std::ops::Range<u64>,
) -> Result<(), Error> {
    let mut expected = numbers.clone();
    ch.pipeline(16, numbers, Ping, |Pong(back)| {
        assert_eq!(Some(back), expected.next(), "lost or out of order");
        Ok(())
    })
    .await?;
    assert!(expected.is_empty(), "lost");
    ch.send(Stop).await
}

/// The same bytes, on the same codec and serialiser, with no checks but the label.
struct ByHand(Framed<TcpStream, LengthDelimitedCodec>, BytesMut);

impl ByHand {
    fn new(socket: TcpStream) -> Self {
        Self(Framed::new(socket, LengthDelimitedCodec::new()), BytesMut::new())
    }

    async fn send(&mut self, label: &[u8], number: Option<u64>) -> Result<()> {
        self.1.put_slice(label);
        if let Some(number) = number {
            rmp_serde::encode::write(&mut (&mut self.1).writer(), &number)?;
        }
        Ok(self.0.send(self.1.split().freeze()).await?)
    }

    async fn recv(&mut self, label: &[u8]) -> Result<Option<u64>> {
        let frame = self.0.next().await.transpose()?.unwrap_or_default();
        Ok(frame.strip_prefix(label).map(rmp_serde::from_slice).transpose()?)
    }
}

async fn client_by_hand(mut link: ByHand, count: u64) -> Result<()> {
    for number in 0..count {
        link.send(b"\x04Ping", Some(number)).await?;
        assert_eq!(link.recv(b"\x04Pong").await?, Some(number));
    }
    link.send(b"\x04Stop", None).await
}

async fn server_by_hand(mut link: ByHand) -> Result<u64> {
    let mut count = 0;
    while let Some(number) = link.recv(b"\x04Ping").await? {
        link.send(b"\x04Pong", Some(number)).await?;
        count += 1;
    }
    Ok(count)
}

async fn crowd(sessions: u64, messages: u64) -> Result<u64> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let (mut clients, mut servers) = (JoinSet::new(), JoinSet::new());
    let all_connected = Arc::new(Barrier::new(sessions as usize));
    for first in (0..sessions).map(|session| session * messages) {
        let (ours, (theirs, _)) =
            tokio::try_join!(TcpStream::connect(listener.local_addr()?), listener.accept())?;
        ours.set_nodelay(true).and(theirs.set_nodelay(true))?;
        servers.spawn(server(Endpoint::over_stream(theirs)));
        let all_connected = all_connected.clone();
        clients.spawn(async move {
            all_connected.wait().await;
            pipelined(Endpoint::over_stream(ours), first..first + messages).await
        });
    }
    clients.join_all().await.into_iter().collect::<Result<(), _>>()?;
    Ok(servers.join_all().await.into_iter().sum::<Result<u64, _>>()?)
}

fn main() -> Result<()> {
    const ROUND_TRIPS: u64 = 2_000;
    let mut table = Table::new("tcp", &["Round trip", "Overtake", "÷ by hand"]);
    for threads in [Threads::One, Threads::Two] {
        let checked = || {
            let [ours, theirs] = sockets();
            let client =
                async { in_turns(Endpoint::over_stream(ours()), ROUND_TRIPS).await.unwrap() };
            assert_eq!(
                threads
                    .run(client, async { server(Endpoint::over_stream(theirs())).await.unwrap() }),
                ROUND_TRIPS
            );
        };
        let by_hand = || {
            let [ours, theirs] = sockets();
            let client = async { client_by_hand(ByHand::new(ours()), ROUND_TRIPS).await.unwrap() };
            assert_eq!(
                threads.run(client, async { server_by_hand(ByHand::new(theirs())).await.unwrap() }),
                ROUND_TRIPS
            );
        };
        let [ours, theirs] = race(41, [&checked, &by_hand]);
        let time = Figure::new(ours * 1e6 / ROUND_TRIPS as f64, 1, " µs");
        table.row(format!("Loopback, {}", threads.name()), [time, Figure::ratio(ours / theirs)]);
    }
    table.print();

    let start = Instant::now();
    let answered = tokio::runtime::Runtime::new()?.block_on(crowd(1_000, 200))?;
    assert_eq!(answered, 1_000 * 200);
    let mut table = Table::new("crowd", &["Load", "Until every reply has come, in order"]);
    let time = Figure::new(start.elapsed().as_secs_f64(), 1, " s");
    table.row("1,000 sessions at once, with 200 pipelined requests each", [time]);
    table.print();
    Ok(())
}
