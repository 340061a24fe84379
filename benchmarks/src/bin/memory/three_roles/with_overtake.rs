use overtake::{Endpoint, protocol, session};
use overtake_benchmarks::Threads;

protocol! {
    mod circle(A, B, C) {
        loop {
            A -> B {
                Number(u64) => { B -> C: Number(u64); C -> A: Number(u64); }
                Stop => { B -> C: Stop; break }
            }
        }
    }

    mod buffers(Source, Kernel, Sink) {
        loop {
            Kernel -> Source {
                Ready => { Source -> Kernel: Number(u64); Sink -> Kernel: Ready; Kernel -> Sink: Number(u64); }
                Stop => { Sink -> Kernel: Ready; Kernel -> Sink: Stop; break }
            }
        }
    }
}

pub fn ring(threads: Threads, count: u64) -> u64 {
    #[session]
    async fn a(mut ch: Endpoint<circle::A>, count: u64) {
        for number in 0..count {
            ch.send_to(B, Number(number)).await.unwrap();
            let Number(back) = ch.recv_from(C).await.unwrap();
            assert_eq!(back, number);
        }
        ch.send_to(B, Stop).await.unwrap();
    }
    #[session]
    async fn b(mut ch: Endpoint<circle::B>) {
        while let Number(number) = ch.recv_from(A).await.unwrap() {
            ch.send_to(C, Number(number)).await.unwrap();
        }
        ch.send_to(C, Stop).await.unwrap();
    }
    #[session]
    async fn c(mut ch: Endpoint<circle::C>) -> u64 {
        let mut total = 0;
        while let Number(number) = ch.recv_from(B).await.unwrap() {
            total += number;
            ch.send_to(A, Number(number)).await.unwrap();
        }
        total
    }
    let ends = circle::channel();
    super::run(threads, a(ends.0, count), b(ends.1), c(ends.2))
}

pub fn double_buffering(threads: Threads, count: u64) -> u64 {
    #[session]
    async fn source(mut ch: Endpoint<buffers::Source>) {
        let mut number = 0;
        while let Ready = ch.recv().await.unwrap() {
            ch.send(Number(number)).await.unwrap();
            number += 1;
        }
    }
    #[session]
    async fn kernel(mut ch: Endpoint<buffers::Kernel>, count: u64) {
        ch.send_to(Source, Ready).await.unwrap();
        for _ in 1..count {
            ch.send_to(Source, Ready).await.unwrap();
            let Number(number) = ch.recv_from(Source).await.unwrap();
            let Ready = ch.recv_from(Sink).await.unwrap();
            ch.send_to(Sink, Number(number)).await.unwrap();
        }
        ch.send_to(Source, Stop).await.unwrap();
        let Number(number) = ch.recv_from(Source).await.unwrap();
        let Ready = ch.recv_from(Sink).await.unwrap();
        ch.send_to(Sink, Number(number)).await.unwrap();
        let Ready = ch.recv_from(Sink).await.unwrap();
        ch.send_to(Sink, Stop).await.unwrap();
    }
    #[session]
    async fn sink(mut ch: Endpoint<buffers::Sink>) -> u64 {
        let mut total = 0;
        loop {
            ch.send(Ready).await.unwrap();
            let Number(number) = ch.recv().await.unwrap() else { return total };
            total += number;
        }
    }
    let ends = buffers::channel();
    super::run(threads, source(ends.0), kernel(ends.1, count), sink(ends.2))
}
