//! A kernel moves blocks from a source to a sink. With a second buffer, the source fills one while
//! the sink drains the other. Only the kernel changes: the protocol stays in strict turns.

use std::time::Duration;

use overtake::{Endpoint, Error, protocol, session};
use tokio::time::{Instant, sleep};

/// The time to fill a buffer, and the time to drain one.
const WORK: Duration = Duration::from_millis(10);
const BLOCKS: u8 = 40;
const SIZE: usize = 4096;

protocol! {
    /// One buffer goes round: to the source, to the sink, and back.
    pub mod copy(Source, Kernel, Sink) {
        loop {
            Kernel -> Source { Fill(Vec<u8>) => {} Stop => break }
            Source -> Kernel: Filled(Vec<u8>);
            Kernel -> Sink: Drain(Vec<u8>);
            Sink -> Kernel: Drained(Vec<u8>);
        }
        Kernel -> Sink: Stop;
    }
}

#[session]
async fn source(mut ch: Endpoint<copy::Source>) -> Result<(), Error> {
    let mut block = 0;
    while let Fill(mut buffer) = ch.recv().await? {
        sleep(WORK).await;
        block += 1;
        buffer.fill(block);
        ch.send(Filled(buffer)).await?;
    }
    Ok(())
}

/// Gives the sum of all the bytes.
#[session]
async fn sink(mut ch: Endpoint<copy::Sink>) -> Result<u64, Error> {
    let mut total = 0;
    while let Drain(buffer) = ch.recv().await? {
        sleep(WORK).await;
        total += buffer.iter().copied().map(u64::from).sum::<u64>();
        ch.send(Drained(buffer)).await?;
    }
    Ok(total)
}

#[session(subtyping = "sync")]
async fn one_buffer(mut ch: Endpoint<copy::Kernel>) -> Result<(), Error> {
    let mut spare = vec![0; SIZE];
    for _ in 0..BLOCKS {
        ch.send_to(Source, Fill(spare)).await?;
        let Filled(full) = ch.recv_from(Source).await?;
        ch.send_to(Sink, Drain(full)).await?;
        let Drained(empty) = ch.recv_from(Sink).await?;
        spare = empty;
    }
    ch.send_to(Source, Stop).await?;
    ch.send_to(Sink, Stop).await
}

#[session]
async fn two_buffers(mut ch: Endpoint<copy::Kernel>) -> Result<(), Error> {
    ch.send_to(Source, Fill(vec![0; SIZE])).await?;
    let mut spare = vec![0; SIZE];
    for _ in 1..BLOCKS {
        ch.send_to(Source, Fill(spare)).await?; // overtakes the whole of the round before
        spare = pass_on(&mut ch).await?;
    }
    pass_on(&mut ch).await?;
    ch.send_to(Source, Stop).await?;
    ch.send_to(Sink, Stop).await
}

/// Takes a full buffer to the sink, and gives it back drained.
#[session]
async fn pass_on(ch: &mut Endpoint<copy::Kernel>) -> Result<Vec<u8>, Error> {
    let Filled(full) = ch.recv_from(Source).await?;
    ch.send_to(Sink, Drain(full)).await?;
    let Drained(empty) = ch.recv_from(Sink).await?;
    Ok(empty)
}

async fn timed(
    kernel: impl AsyncFnOnce(Endpoint<copy::Kernel>) -> Result<(), Error>,
) -> Result<(u64, f64), Error> {
    let ((from, through, to), start) = (copy::channel(), Instant::now());
    let ((), (), total) = tokio::try_join!(source(from), kernel(through), sink(to))?;
    Ok((total, start.elapsed().as_secs_f64() * 1e3))
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let (total, strict) = timed(one_buffer).await?;
    println!("strict turns: {strict:4.0} ms, total {total}");
    let (total, time) = timed(two_buffers).await?;
    println!("two buffers:  {time:4.0} ms, total {total}, {:.1} times as fast", strict / time);
    Ok(())
}
