#[allow(dead_code)]
#[path = "../../../examples/postgres/protocol.rs"]
mod protocol;

use overtake::{Endpoint, Error, session};
use protocol::{Call, ServerError, sql};

/// It leaves `ReadyForQuery` unread after an error, so the next query would end at once.
#[session]
async fn stops_at_the_error(ch: &mut Endpoint<sql::Client, sql::Idle>) -> Result<Option<ServerError>, Error> {
    ch.send(Simple("SELECT 1".into())).await?;
    loop {
        match ch.recv().await? {
            Row(_) | Complete(_) => {}
            Failed(error) => return Ok(Some(error)),
            Ready => return Ok(None),
        }
    }
}

/// It waits for the result of a step that the server has skipped.
#[session]
async fn expects_a_result_for_each_step(ch: &mut Endpoint<sql::Client, sql::Idle>, calls: [Call; 2]) -> Result<(), Error> {
    let [first, second] = calls;
    ch.send(Batch).await?;
    for call in [first, second] {
        ch.send(Step(call)).await?;
        while let Row(_) = ch.recv().await? {}
    }
    ch.send(Sync).await?;
    while !matches!(ch.recv().await?, Ready) {}
    Ok(())
}

/// After an error it sends no `Sync`, so the server would ignore every later query.
#[session]
async fn forgets_sync_after_an_error(ch: &mut Endpoint<sql::Client, sql::Idle>, call: Call) -> Result<bool, Error> {
    ch.send(Batch).await?;
    ch.send(Step(call)).await?;
    loop {
        match ch.recv().await? {
            Row(_) => {}
            Complete(_) => break,
            Failed(_) => return Ok(false),
        }
    }
    ch.send(Sync).await?;
    while !matches!(ch.recv().await?, Ready) {}
    Ok(true)
}

fn main() {}
