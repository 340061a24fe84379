//! Random calls of every kind on one connection, each cut or leaked at a random `await`. No reply may go to
//! the wrong request.

use std::{
    pin::Pin,
    task::{Context, Waker},
};

use futures_util::FutureExt;
use overtake::Error;

use super::recovery::{Client, Idle, connect, db, echo, plain_echo, serve};

type Call<'a> = Pin<Box<dyn Future<Output = Option<u32>> + 'a>>;

/// The ways that keep the connection, whatever becomes of them, come first.
const RECOVERING: usize = 6;
const WAYS: usize = 10;

/// Asks for `number` back. `None` if that fails.
fn call(client: &mut Client, way: usize, number: u32) -> Call<'_> {
    Box::pin(async move {
        match way {
            0 => client.echo(number).await.ok(),
            1 => echo(&mut client.conn, number).await.ok(),
            2 => client.query(number).await.ok()?.first().await.ok(),
            3 => client.echo_all(vec![0, 0, number]).await.ok()?.pop(),
            4 => client.interleave(number, |_| Box::pin(tokio::task::yield_now())).await.ok(),
            5 => client.interleave(number, |it| Box::pin(it.echo(0).map(drop))).await.ok(),
            6 => plain_echo(&mut client.conn, number).await.ok(),
            7 => echo(&mut client.conn.lend(), number).await.ok(),
            8 => Client { conn: client.conn.lend() }.query(number).await.ok()?.first().await.ok(),
            _ => through_monitored(client.conn.lend(), number).await.ok(),
        }
    })
}

async fn through_monitored(loan: Idle, number: u32) -> Result<u32, Error> {
    echo(&mut loan.monitored().lend::<db::Idle>()?, number).await
}

/// Makes eight calls. Gives how many were answered, and whether the connection then still works.
fn run(seed: u64, ways: usize) -> (usize, bool) {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut client, server) = connect(random.bool());
    let (mut server, mut answered) = (Box::pin(serve(server).fuse()), 0);
    let mut drive = |call: &mut Call<'_>, polls, random: &mut fastrand::Rng| {
        (0..polls).find_map(|_| {
            let answer = call.now_or_never();
            if polls > 6 || random.bool() {
                let _ = server.poll_unpin(&mut Context::from_waker(Waker::noop()));
            }
            answer
        })
    };
    for number in 100..108 {
        let way = random.usize(..ways);
        let mut call = call(&mut client, way, number);
        match drive(&mut call, random.usize(..=6), &mut random) {
            Some(Some(answer)) => {
                assert_eq!(answer, number, "seed {seed}");
                answered += 1;
            }
            // A cursor that is leaked is never given back.
            None if way != 2 && random.bool() => std::mem::forget(call),
            _ => {}
        }
    }
    let last = drive(&mut call(&mut client, 0, 200), 100, &mut random).expect("it hangs");
    assert!(matches!(last, None | Some(200)), "seed {seed}");
    (answered, last.is_some())
}

#[tokio::test]
async fn no_reply_goes_to_the_wrong_request() {
    let (mut answered, mut survived) = (0, 0);
    for seed in 0..3000 {
        tokio::task::yield_now().await;
        let (calls, is_alive) = run(seed, WAYS);
        answered += calls;
        survived += usize::from(is_alive);
    }
    assert!(answered > 3000 && (100..2900).contains(&survived), "{answered}, {survived}");
}

#[tokio::test]
async fn calls_that_all_recover_keep_the_connection() {
    for seed in 0..3000 {
        tokio::task::yield_now().await;
        assert!(run(seed, RECOVERING).1, "seed {seed}");
    }
}
