//! On unbounded channels. `None` is the message that stops them.

use overtake_benchmarks::Threads;
use tokio::sync::mpsc::unbounded_channel as channel;

pub fn ring(threads: Threads, count: u64) -> u64 {
    let ((to_b, mut at_b), (to_c, mut at_c), (to_a, mut at_a)) = (channel(), channel(), channel());
    let a = async move {
        for number in 0..count {
            to_b.send(Some(number)).unwrap();
            assert_eq!(at_a.recv().await.unwrap(), number);
        }
        to_b.send(None).unwrap();
    };
    let b = async move {
        while let Some(number) = at_b.recv().await.unwrap() {
            to_c.send(Some(number)).unwrap();
        }
        to_c.send(None).unwrap();
    };
    super::run(threads, a, b, async move {
        let mut total = 0;
        while let Some(number) = at_c.recv().await.unwrap() {
            total += number;
            to_a.send(number).unwrap();
        }
        total
    })
}

pub fn double_buffering(threads: Threads, count: u64) -> u64 {
    let ((ask, mut asked), (supply, mut supplied)) = (channel(), channel());
    let ((want, mut wanted), (deliver, mut delivered)) = (channel(), channel());
    let source = async move {
        let mut number = 0;
        while let Some(()) = asked.recv().await.unwrap() {
            supply.send(number).unwrap();
            number += 1;
        }
    };
    let kernel = async move {
        ask.send(Some(())).unwrap();
        for round in 1..=count {
            ask.send((round < count).then_some(())).unwrap();
            let number: u64 = supplied.recv().await.unwrap();
            wanted.recv().await.unwrap();
            deliver.send(Some(number)).unwrap();
        }
        wanted.recv().await.unwrap();
        deliver.send(None).unwrap();
    };
    super::run(threads, source, kernel, async move {
        let mut total = 0;
        loop {
            want.send(()).unwrap();
            let Some(number) = delivered.recv().await.unwrap() else { return total };
            total += number;
        }
    })
}
