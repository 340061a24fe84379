//! An editor's side of the Language Server Protocol, which puts rust-analyzer through each thing that it can do.
//!
//! ```sh
//! cargo run --example lsp --features lsp [PATH_OF_RUST_ANALYZER]
//! ```

mod client;
mod protocol;
mod router;

use std::{
    collections::BTreeSet,
    env, fs,
    path::Path,
    process::{self, Stdio},
    sync::Arc,
};

use anyhow::{Context, Result};
use client::{Requests, Server, next_event};
use futures_util::{FutureExt, StreamExt, TryStreamExt, stream::FuturesUnordered};
use lsp_server::{ErrorCode, Message};
use lsp_types::{
    notification::{DidChangeTextDocument, DidOpenTextDocument},
    request::{HoverRequest, References, SelectionRangeRequest},
};
use overtake::{Acceptor, net::Limits};
use protocol::{lsp, request};
use router::{Headers, JsonRpc};
use serde_json::{Value, from_value, json};
use tokio::{process::Command, sync::Notify};
use tokio_util::codec::{FramedRead, FramedWrite};

/// There are enough that to find them all takes the server a while.
const CALLS: usize = 2_000;

fn source(name: &str) -> String {
    let callers = (0..CALLS).map(|index| format!("fn caller_{index}() {{ {name}() }}\n"));
    format!("fn {name}() {{}}\n{}", String::from_iter(callers))
}

/// The parameters of a request about the function that the file begins with.
fn at_the_function<P: serde::de::DeserializeOwned>(uri: &str) -> Result<P> {
    let position = json!({ "line": 0, "character": 3 });
    let context = json!({ "includeDeclaration": false });
    Ok(from_value(
        json!({ "textDocument": { "uri": uri }, "position": position, "positions": [position], "context": context }),
    )?)
}

async fn answer_all(
    mut callbacks: Acceptor<request::Callee>,
    settings: Value,
) -> Result<BTreeSet<String>> {
    let mut methods = BTreeSet::new();
    while let Some(callback) = callbacks.accept().await? {
        methods.insert(client::answer(callback, &settings).await?);
    }
    Ok(methods)
}

/// Reads notifications until the server has loaded the project. Each piece of work must begin before it ends.
async fn wait_until_loaded(server: &mut Server) -> Result<()> {
    let mut begun = BTreeSet::new();
    loop {
        let (_, params) = next_event(&mut server.events).await?;
        match params["value"]["kind"].as_str() {
            Some("begin") => drop(begun.insert(params["token"].to_string())),
            Some(_) => assert!(begun.contains(&params["token"].to_string())),
            None if params["quiescent"] == true && !begun.is_empty() => return Ok(()),
            None => {}
        }
    }
}

/// Makes one slow request and then many quick ones, and gives how many of those were answered first.
async fn overtakers(requests: &Requests, uri: &str) -> Result<usize> {
    let slow = async {
        let references = requests.call::<References>(at_the_function(uri)?).await?;
        assert_eq!(references.unwrap_or_default().len(), CALLS);
        anyhow::Ok("slow")
    };
    let quick = || async {
        requests.call::<SelectionRangeRequest>(at_the_function(uri)?).await.map(|_| "quick")
    };
    let in_flight = FuturesUnordered::from_iter([slow.left_future()]);
    (0..20).for_each(|_| in_flight.push(quick().right_future()));
    let order: Vec<_> = in_flight.try_collect().await?;
    Ok(order.iter().take_while(|&&answer| answer == "quick").count())
}

async fn edit(server: &mut Server, uri: &str, was_cancelled: &Notify) -> Result<()> {
    let opened = json!({ "uri": uri, "languageId": "rust", "version": 0, "text": source("first") });
    server.notify::<DidOpenTextDocument>(from_value(json!({ "textDocument": opened }))?).await?;
    wait_until_loaded(server).await?;
    let overtakers = overtakers(&server.requests, uri).await?;
    assert!(overtakers > 0);
    println!("{overtakers} later requests were answered before a slow one");

    for (version, name) in [(1, "second"), (2, "third")] {
        let change = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": [{ "text": source(name) }] });
        server.notify::<DidChangeTextDocument>(from_value(change)?).await?;
    }
    assert!(server.requests.call::<References>(at_the_function(uri)?).now_or_never().is_none());
    was_cancelled.notified().await;
    println!("the server cancelled a call that was dropped");

    let hover = server.requests.call::<HoverRequest>(at_the_function(uri)?).await?;
    assert!(format!("{hover:?}").contains("fn third()"), "{hover:?}");
    println!("a request sees the edits before it, in order");
    Ok(())
}

async fn run(program: &str, folder: &Path) -> Result<()> {
    let file = folder.join("lib.rs");
    fs::write(&file, source("first"))?;
    let project = json!({ "crates": [{ "root_module": file, "edition": "2021", "deps": [] }] });
    let settings = json!({ "linkedProjects": [project], "checkOnSave": false, "cachePriming": { "enable": false } });
    let capabilities = json!({
        "window": { "workDoneProgress": true },
        "experimental": { "serverStatusNotification": true },
    });

    let mut command = Command::new(program);
    command
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true);
    let mut process = command.spawn().with_context(|| format!("cannot start {program}"))?;
    let (input, output) =
        process.stdin.take().zip(process.stdout.take()).context("the server has no pipes")?;

    // The driver discards the late answer to a dropped call, so only the stream shows it.
    let was_cancelled = Arc::new(Notify::new());
    let signal = was_cancelled.clone();
    let stream = FramedRead::new(output, Headers).inspect(move |frame| {
        if let Ok(Message::Response(reply)) = frame
            && reply
                .error
                .as_ref()
                .is_some_and(|error| error.code == ErrorCode::RequestCanceled as i32)
        {
            signal.notify_one();
        }
    });
    let (lanes, driver) = lsp::Editor::over_frames(
        FramedWrite::new(input, Headers),
        stream,
        JsonRpc::default(),
        Limits::default(),
    );
    let driver = tokio::spawn(driver);

    let params =
        from_value(json!({ "capabilities": capabilities, "initializationOptions": settings }))?;
    let (mut server, callbacks) = Server::initialize(lanes, params).await?;
    let answering = tokio::spawn(answer_all(callbacks, settings));
    edit(&mut server, &format!("file://{}", file.display()), &was_cancelled).await?;
    server.shut_down().await?;
    driver.await??;
    let answered = answering.await??;
    assert!(!answered.is_empty() && process.wait().await?.success());
    println!("the server asked for {answered:?}, and has exited");
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let folder = env::temp_dir().join(format!("overtake-lsp-{}", process::id()));
    fs::create_dir(&folder)?;
    let outcome = run(env::args().nth(1).as_deref().unwrap_or("rust-analyzer"), &folder).await;
    fs::remove_dir_all(folder)?;
    outcome
}
