//! What Overtake adds to `cargo check`, on generated crates, and to a cold build.

use std::{
    collections::BTreeSet,
    fmt::Write,
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use overtake_benchmarks::{Figure, Table, cargo, measure, median, repository, scratch};

const TOKIO: &str = "tokio = { version = \"1\", features = [\"sync\"] }";
const OPTIMISED_MACROS: &str = "[profile.dev.build-override]\nopt-level = 3";

/// The same code, checked or on tokio's channels. `{p}` is the name of the protocol.
struct Style {
    prelude: &'static str,
    protocol: &'static str,
    header: &'static str,
    send: fn(&str) -> String,
    recv: &'static str,
    reply: &'static str,
}

const CHECKED: Style = Style {
    prelude: "use overtake::{Endpoint, protocol, session};",
    protocol: "protocol! { #[derive(Debug)] pub mod {p}(Client, Server) { loop {
        Client -> Server { Get(u32) | Put(u32, String) => {} Bye => break }
        Server -> Client: Found(String) | Missing | Busy(u64); } } }",
    header: "#[session] pub async fn {f}(mut ch: Endpoint<{p}::Client>,",
    send: |message| format!("ch.send({message}).await?"),
    recv: "ch.recv().await?",
    reply: "",
};

const RAW: Style = Style {
    prelude: "use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};",
    protocol: "pub mod {p} { #[derive(Debug)] pub enum Request { Get(u32), Put(u32, String), Bye }
        #[derive(Debug)] pub enum Reply { Found(String), Missing, Busy(u64) } }",
    header: "pub async fn {f}(tx: UnboundedSender<{p}::Request>, mut rx: UnboundedReceiver<{p}::Reply>,",
    send: |message| format!("tx.send({{p}}::Request::{message})?"),
    recv: "rx.recv().await.ok_or(\"closed\")?",
    reply: "{p}::Reply::",
};

/// As in Overtake, each send is awaited.
const BOUNDED: Style = Style {
    prelude: "use tokio::sync::mpsc::{Receiver as UnboundedReceiver, Sender as UnboundedSender};",
    send: |message| format!("tx.send({{p}}::Request::{message}).await?"),
    ..RAW
};

impl Style {
    /// Clients that keep two requests in flight in each of `loops` loops.
    fn source(&self, protocols: usize, functions: usize, loops: usize) -> String {
        let Self { prelude, protocol, header, send, recv, reply } = self;
        let mut source = format!("{prelude}\n");
        for index in 0..protocols {
            // A label of its own, so that no verdict comes from the cache of another protocol.
            source += &protocol
                .replace("{p}", &format!("p{index}"))
                .replace("Get", &format!("Get{index}"));
        }
        for function in 0..functions {
            let index = function % protocols;
            let (get, put) = (send(&format!("Get{index}(key)")), send("Put(key, key.to_string())"));
            let [first, second] =
                [0, 1].map(|bit| if (function / protocols) >> bit & 1 == 0 { &get } else { &put });
            let body = format!(
                "for &key in keys {{
                    {first};
                    if key % 2 == 0 {{ {get}; }} else {{ {second}; }}
                    match {recv} {{
                        {reply}Found(value) => values.push(value),
                        {reply}Missing => continue_with(&mut values),
                        {reply}Busy(wait) => return Err(format!(\"busy for {{wait}}\").into()),
                    }}
                    if let {reply}Found(value) = {recv} {{ values.push(value.to_uppercase()); }}
                }}\n"
            );
            let text = format!(
                "{header} keys: &[u32]) -> Result<Vec<String>, Box<dyn std::error::Error>> {{
                let mut values = Vec::new();\n{}{};\nOk(values)\n}}\n",
                body.repeat(loops),
                send("Bye"),
            );
            source +=
                &text.replace("{p}", &format!("p{index}")).replace("{f}", &format!("f{function}"));
        }
        source + "fn continue_with(values: &mut Vec<String>) { values.push(String::new()); }\n"
    }
}

/// One protocol of `count` messages in a row, and both of its sides.
fn long_protocol(count: usize) -> String {
    let [mut steps, mut client, mut server] = [(); 3].map(|()| String::new());
    for index in 0..count / 2 {
        let _ = writeln!(
            steps,
            "Client -> Server: Ask{index}(u32); Server -> Client: Answer{index}(u32);"
        );
        let _ = writeln!(
            client,
            "ch.send(Ask{index}(n)).await?; let Answer{index}(n) = ch.recv().await?;"
        );
        let _ = writeln!(
            server,
            "let Ask{index}(n) = ch.recv().await?; ch.send(Answer{index}(n)).await?;"
        );
    }
    format!(
        "use overtake::{{Endpoint, Error, protocol, session}};
        protocol! {{ pub mod long(Client, Server) {{ {steps} }} }}
        #[session] pub async fn client(mut ch: Endpoint<long::Client>, n: u32) -> Result<u32, Error> {{ {client} Ok(n) }}
        #[session] pub async fn server(mut ch: Endpoint<long::Server>) -> Result<(), Error> {{ {server} Ok(()) }}"
    )
}

/// The same on plain enums and channels, where a wrong label is an error at run time.
fn long_plain_protocol(count: usize, is_bounded: bool) -> String {
    let (prelude, sent) =
        if is_bounded { (BOUNDED.prelude, ".await?") } else { (RAW.prelude, "?") };
    let [mut asks, mut answers, mut client, mut server] = [(); 4].map(|()| String::new());
    let received = format!("= {} else {{ return Err(\"unexpected\".into()) }}", RAW.recv);
    for index in 0..count / 2 {
        let (ask, answer) = (format!("Request::Ask{index}(n)"), format!("Reply::Answer{index}(n)"));
        let _ = writeln!(asks, "Ask{index}(u32),");
        let _ = writeln!(answers, "Answer{index}(u32),");
        let _ = writeln!(client, "tx.send({ask}){sent}; let {answer} {received};");
        let _ = writeln!(server, "let {ask} {received}; tx.send({answer}){sent};");
    }
    format!(
        "{prelude}
        type Error = Box<dyn std::error::Error>;
        pub enum Request {{ {asks} }}
        pub enum Reply {{ {answers} }}
        pub async fn client(tx: UnboundedSender<Request>, mut rx: UnboundedReceiver<Reply>, n: u32) -> Result<u32, Error> {{ {client} Ok(n) }}
        pub async fn server(tx: UnboundedSender<Reply>, mut rx: UnboundedReceiver<Request>) -> Result<(), Error> {{ {server} Ok(()) }}"
    )
}

fn project(name: &str, features: &str, more: &str) -> Result<PathBuf> {
    let (folder, runtime) = (scratch(name)?, repository().join("runtime"));
    let manifest = format!(
        "[package]\nname = \"sample\"\nedition = \"2024\"\n[lib]\npath = \"lib.rs\"\n[workspace]\n\
         [dependencies]\novertake = {{ path = {runtime:?}, features = [{features}] }}\n{more}"
    );
    fs::write(folder.join("Cargo.toml"), manifest)?;
    fs::write(folder.join("lib.rs"), "")?;
    measure(&mut cargo(&folder, &["fetch"]), &[0])?;
    Ok(folder)
}

/// The median time to check each source afresh, with its dependencies built. They take turns.
fn check<const N: usize>(folder: &Path, rounds: usize, sources: [String; N]) -> Result<[f64; N]> {
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..rounds {
        for (source, times) in sources.iter().zip(&mut times) {
            fs::write(folder.join("lib.rs"), source)?;
            times.push(
                measure(cargo(folder, &["check"]).env("CARGO_INCREMENTAL", "0"), &[0])?.seconds,
            );
        }
    }
    Ok(times.map(median))
}

/// The rows of `cargo check`. With `only_functions`, those for 100 and 1,000 functions.
fn checking(only_functions: bool) -> Result<Table> {
    let mut table =
        Table::new("check", &["Code", "Overtake", "÷ bounded channels", "÷ unbounded channels"]);
    let mut row = |title: &str, folder: &Path, rounds, sources| {
        let [ours, bounded, raw] = check(folder, rounds, sources)?;
        table.row(
            title,
            [Figure::new(ours, 2, " s"), Figure::ratio(ours / bounded), Figure::ratio(ours / raw)],
        );
        anyhow::Ok(())
    };
    let sources = |protocols, functions, loops| {
        [CHECKED, BOUNDED, RAW].map(|style| style.source(protocols, functions, loops))
    };
    let folder = project("check", "", TOKIO)?;
    check(&folder, 1, [String::new()])?;
    row("100 functions, 20 protocols", &folder, 7, sources(20, 100, 1))?;
    row("1,000 functions, 20 protocols", &folder, 1, sources(20, 1000, 1))?;
    if only_functions {
        return Ok(table);
    }
    row("One function of 4 loops", &folder, 7, sources(1, 1, 4))?;
    row("One function of 40 loops", &folder, 3, sources(1, 1, 40))?;
    let long =
        [long_protocol(500), long_plain_protocol(500, true), long_plain_protocol(500, false)];
    row("A protocol of 500 messages, and both sides", &folder, 1, long)?;

    let folder = project("optimised", "", &format!("{TOKIO}\n{OPTIMISED_MACROS}"))?;
    check(&folder, 1, [String::new()])?;
    row("100 functions, with macros optimised", &folder, 7, sources(20, 100, 1))?;
    Ok(table)
}

fn cold_builds() -> Result<Table> {
    let headings = ["Depending on `overtake`", "Crates, with its own three", "Cold `cargo build`"];
    let mut table = Table::new("cold", &headings);
    for (name, features) in [("No features", ""), ("With `net`", "\"net\"")] {
        let folder = project("cold", features, "")?;
        measure(&mut cargo(&folder, &["clean"]), &[0])?;
        let seconds = measure(&mut cargo(&folder, &["build"]), &[0])?.seconds;
        let tree =
            cargo(&folder, &["tree", "--prefix", "none", "--edges", "normal,build"]).output()?;
        let tree = String::from_utf8(tree.stdout)?;
        let crates: BTreeSet<_> =
            tree.lines().skip(1).filter_map(|line| line.split(' ').next()).collect();
        table.row(name, [Figure::count(crates.len()), Figure::new(seconds, 1, " s")]);
    }
    Ok(table)
}

/// With the argument `functions`, it measures only the crates of many functions.
fn main() -> Result<()> {
    let only_functions = std::env::args().nth(1).as_deref() == Some("functions");
    checking(only_functions)?.print();
    if !only_functions {
        cold_builds()?.print();
    }
    Ok(())
}
