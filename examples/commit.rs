//! Two-phase commit over TCP: a leader moves money from one bank to another, and both agree or
//! neither does. Run it with no arguments for a demo, or as three processes:
//!
//! ```sh
//! cargo run --example commit payer 127.0.0.1:7001
//! cargo run --example commit payee 127.0.0.1:7002
//! cargo run --example commit leader 127.0.0.1:7001 127.0.0.1:7002   # then type amounts
//! ```
//!
//! If one process dies, the others fail at their next step with it. Nothing is logged, so a bank
//! that has voted `Yes` by then does not learn the outcome.

use std::{env, io, process::ExitCode, thread};

use overtake::{Endpoint, Error, protocol, session};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::mpsc,
};

const USAGE: &str = "usage: commit [payer ADDRESS | payee ADDRESS | leader PAYER PAYEE]";
/// What the payer starts with.
const FUNDS: u64 = 100;
/// The most that the payee takes at once.
const LIMIT: u64 = 50;

type Failure = Box<dyn std::error::Error>;

protocol! {
    #[wire]
    pub mod transfer(Leader, Payer, Payee) {
        loop {
            Leader -> Payer, Payee { Prepare(u64) => {} Close => break }
            Payer -> Leader: Yes | No;
            Payee -> Leader: Yes | No;
            Leader -> Payer, Payee: Commit | Abort;
        }
    }
}

#[session]
async fn lead(
    mut ch: Endpoint<transfer::Leader>,
    mut amounts: mpsc::Receiver<u64>,
) -> Result<(), Error> {
    while let Some(amount) = amounts.recv().await {
        ch.send_to(Payer, Prepare(amount)).await?;
        ch.send_to(Payee, Prepare(amount)).await?;
        // In the order that they come, so that a slow bank does not hide the death of the other.
        let agreed = tokio::select! {
            vote = ch.recv_from(Payer) => {
                let first = matches!(vote?, Yes);
                matches!(ch.recv_from(Payee).await?, Yes) && first
            }
            vote = ch.recv_from(Payee) => {
                let first = matches!(vote?, Yes);
                matches!(ch.recv_from(Payer).await?, Yes) && first
            }
        };
        if agreed {
            ch.send_to(Payer, Commit).await?;
            ch.send_to(Payee, Commit).await?;
            println!("committed {amount}");
        } else {
            ch.send_to(Payer, Abort).await?;
            ch.send_to(Payee, Abort).await?;
            println!("aborted {amount}");
        }
    }
    ch.send_to(Payer, Close).await?;
    ch.send_to(Payee, Close).await
}

#[session]
async fn pay(mut ch: Endpoint<transfer::Payer>) -> Result<u64, Error> {
    let mut balance = FUNDS;
    while let Prepare(amount) = ch.recv().await? {
        ch.send(if amount <= balance { Yes } else { No }).await?;
        // The types let a leader commit after a `No`.
        if let Commit = ch.recv().await? {
            balance = balance.checked_sub(amount).ok_or(Error::malformed("an overdraft"))?;
        }
    }
    Ok(balance)
}

#[session]
async fn collect(mut ch: Endpoint<transfer::Payee>) -> Result<u64, Error> {
    let mut balance = 0_u64;
    while let Prepare(amount) = ch.recv().await? {
        ch.send(if amount <= LIMIT { Yes } else { No }).await?;
        if let Commit = ch.recv().await? {
            balance = balance.saturating_add(amount);
        }
    }
    Ok(balance)
}

async fn leader(payer: &str, payee: &str, amounts: mpsc::Receiver<u64>) -> Result<(), Failure> {
    let peers = transfer::PeersOfLeader {
        Payer: TcpStream::connect(payer).await?,
        Payee: TcpStream::connect(payee).await?,
    };
    Ok(lead(Endpoint::over_streams(peers), amounts).await?)
}

async fn payer(listener: TcpListener) -> Result<(), Failure> {
    let balance = pay(Endpoint::over_stream(listener.accept().await?.0)).await?;
    println!("the payer has {balance}");
    Ok(())
}

async fn payee(listener: TcpListener) -> Result<(), Failure> {
    let balance = collect(Endpoint::over_stream(listener.accept().await?.0)).await?;
    println!("the payee has {balance}");
    Ok(())
}

async fn listen(address: &str) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(address).await?;
    println!("listening on {}", listener.local_addr()?);
    Ok(listener)
}

/// The amounts on standard input, one to a line.
fn typed_amounts() -> mpsc::Receiver<u64> {
    let (sender, amounts) = mpsc::channel(1);
    thread::spawn(move || {
        for line in io::stdin().lines().map_while(Result::ok) {
            match line.trim().parse() {
                Ok(amount) if sender.blocking_send(amount).is_err() => break,
                Ok(_) => {}
                Err(error) => eprintln!("{line:?} is not an amount: {error}"),
            }
        }
    });
    amounts
}

async fn demo() -> Result<(), Failure> {
    let (from, to) = (listen("127.0.0.1:0").await?, listen("127.0.0.1:0").await?);
    let (from_address, to_address) = (from.local_addr()?.to_string(), to.local_addr()?.to_string());
    let (sender, amounts) = mpsc::channel(4);
    // The payee refuses 60, and the payer the last.
    for amount in [30, 60, 50, 40] {
        sender.try_send(amount)?;
    }
    drop(sender);
    tokio::try_join!(leader(&from_address, &to_address, amounts), payer(from), payee(to))?;
    Ok(())
}

async fn run(arguments: &[&str]) -> Result<(), Failure> {
    match arguments {
        [] => demo().await,
        ["payer", address] => payer(listen(address).await?).await,
        ["payee", address] => payee(listen(address).await?).await,
        ["leader", payer, payee] => leader(payer, payee, typed_amounts()).await,
        _ => Err(USAGE.into()),
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
