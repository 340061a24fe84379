use dialectic::prelude::*;
use dialectic_tokio_mpsc::unbounded_channel;
use overtake_benchmarks::Threads;

type Echo = Session! { loop { choose { 0 => { send u64; recv u64; }, 1 => break } } };
type Feed = Session! { loop { choose { 0 => send u64, 1 => break } } };

pub fn ping_pong(threads: Threads, count: u64) -> u64 {
    let (mut ours, mut theirs) = Echo::channel(unbounded_channel);
    let client = async move {
        for number in 0..count {
            let back;
            (back, ours) =
                ours.choose::<0>().await.unwrap().send(number).await.unwrap().recv().await.unwrap();
            assert_eq!(back, number);
        }
        ours.choose::<1>().await.unwrap().close();
    };
    threads.run(client, async move {
        let mut total = 0;
        loop {
            theirs = offer!(in theirs {
                0 => {
                    let (number, theirs) = theirs.recv().await.unwrap();
                    total += number;
                    theirs.send(number).await.unwrap()
                },
                1 => {
                    theirs.close();
                    break total;
                },
            })
            .unwrap();
        }
    })
}

pub fn stream(threads: Threads, count: u64) -> u64 {
    let (mut ours, mut theirs) = Feed::channel(unbounded_channel);
    let client = async move {
        for number in 0..count {
            ours = ours.choose::<0>().await.unwrap().send(number).await.unwrap();
        }
        ours.choose::<1>().await.unwrap().close();
    };
    threads.run(client, async move {
        let mut total = 0;
        loop {
            theirs = offer!(in theirs {
                0 => {
                    let (number, theirs) = theirs.recv().await.unwrap();
                    total += number;
                    theirs
                },
                1 => {
                    theirs.close();
                    break total;
                },
            })
            .unwrap();
        }
    })
}
