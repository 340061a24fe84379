//! Two clients that send ahead of a protocol written in strict turns, each against one server.

use overtake::{Endpoint, Error, protocol, session};

#[derive(Debug)]
struct Patient {
    name: &'static str,
    pulse: u32,
}

protocol! {
    /// The client sends a record, and the server says what it thinks of it.
    #[derive(Debug)]
    pub mod hospital(Client, Server) {
        loop {
            Client -> Server {
                Data(Patient) | Report(String) => {}
                Bye => break,
            }
            Server -> Client: Accepted | Rejected(String);
        }
    }
}

/// Keeps two records in flight.
#[session]
async fn upload(
    mut ch: Endpoint<hospital::Client>,
    first: Patient,
    rest: Vec<Patient>,
) -> Result<(), Error> {
    ch.send(Data(first)).await?;
    let mut rest = rest.into_iter();
    loop {
        let next = rest.next();
        match next {
            Some(patient) => {
                ch.send(Data(patient)).await?;
                if let Rejected(why) = ch.recv().await? {
                    println!("client: a record was rejected: {why}");
                }
            }
            None => {
                let _ = ch.recv().await?;
                return ch.send(Bye).await;
            }
        }
    }
}

/// Follows each rejection with a report and does not wait for the answer, so its backlog of unread
/// answers grows without bound. This is the refined client of Bravetti et al. It never says `Bye`.
#[session]
async fn refined(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let mut backlog = 0;
    loop {
        ch.send(Data(Patient { name: "bed 9", pulse: 0 })).await?;
        if let Rejected(why) = ch.recv().await? {
            ch.send(Report(format!("checked again: {why}"))).await?;
            backlog += 1;
            println!("client: {backlog} ahead of the protocol");
        }
    }
}

/// Answers until the client says `Bye`, or gives up after `rounds` answers.
#[session]
async fn serve(
    mut ch: Endpoint<hospital::Server>,
    rounds: usize,
) -> Result<(), Box<dyn std::error::Error>> {
    for _ in 0..rounds {
        match ch.recv().await? {
            Data(Patient { name, pulse: 0 }) => {
                println!("server: Data({name}) -> Rejected");
                ch.send(Rejected(format!("{name} has no pulse recorded"))).await?;
            }
            Data(Patient { name, .. }) => {
                println!("server: Data({name}) -> Accepted");
                ch.send(Accepted).await?;
            }
            Report(text) => {
                println!("server: Report({text}) -> Accepted");
                ch.send(Accepted).await?;
            }
            Bye => {
                println!("server: Bye");
                return Ok(());
            }
        }
    }
    Err(format!("stopped after {rounds} rounds").into())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("== upload, two records in flight");
    let (client, server) = hospital::channel();
    let first = Patient { name: "bed 1", pulse: 72 };
    let rest = vec![Patient { name: "bed 2", pulse: 0 }, Patient { name: "bed 3", pulse: 64 }];
    let (uploaded, served) = tokio::join!(upload(client, first, rest), serve(server, 10));
    uploaded?;
    served?;

    println!("\n== the refined client, whose backlog grows");
    let (client, server) = hospital::channel();
    if let (Err(client), Err(server)) = tokio::join!(refined(client), serve(server, 8)) {
        println!("server: {server}\nclient: {client}");
    }
    Ok(())
}
