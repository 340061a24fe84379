use overtake::{Endpoint, Error, protocol, session};
use overtake_tests::hospital;

const DEPTH: u32 = 2;

#[session]
async fn constant_depth(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    for n in 0..DEPTH {
        ch.send(Data(n)).await?;
    }
    for _ in 0..DEPTH {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

#[session(subtyping = "fair")]
async fn two_loops_of_one_length_under_fair(
    mut ch: Endpoint<hospital::Client>,
    items: &[u32],
) -> Result<(), Error> {
    for n in items {
        ch.send(Data(*n)).await?;
    }
    for _ in items {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

#[session]
async fn window(mut ch: Endpoint<hospital::Client>, mut items: Vec<u32>) -> Result<(), Error> {
    let mut in_flight = 0;
    loop {
        if in_flight < 4
            && let Some(n) = items.pop()
        {
            ch.send(Data(n)).await?;
            in_flight += 1;
        } else if in_flight > 0 {
            ch.recv().await?;
            in_flight -= 1;
        } else {
            return ch.send(Bye).await;
        }
    }
}

#[session]
async fn actor(
    mut ch: Endpoint<hospital::Client>,
    mut jobs: tokio::sync::mpsc::Receiver<u32>,
) -> Result<(), Error> {
    let (mut in_flight, mut is_open) = (0, true);
    while is_open || in_flight > 0 {
        tokio::select! {
            job = jobs.recv(), if is_open && in_flight < 8 => match job {
                Some(n) => {
                    ch.send(Data(n)).await?;
                    in_flight += 1;
                }
                None => is_open = false,
            },
            reply = ch.recv(), if in_flight > 0 => {
                reply?;
                in_flight -= 1;
            }
        }
    }
    ch.send(Bye).await
}

protocol! {
    mod files(Sender, Receiver) {
        loop {
            Receiver -> Sender: Credit(u32);
            loop { Sender -> Receiver { Chunk(u8) => {} Last(u8) => break, Eof => return } }
        }
    }
}

#[session]
async fn credit(mut ch: Endpoint<files::Sender>, data: Vec<u8>) -> Result<(), Error> {
    let mut credit = 0;
    for byte in data {
        if credit == 0 {
            let Credit(granted) = ch.recv().await?;
            credit = granted;
        }
        credit -= 1;
        ch.send(if credit == 0 { Last(byte) } else { Chunk(byte) }).await?;
    }
    if credit == 0 {
        ch.recv().await?;
    }
    ch.send(Eof).await
}

fn main() {}
