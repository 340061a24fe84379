//! The whole `overtake check` process on families of large pairs, and unoptimised on hard ones.
//!
//! With `OVERTAKE_CORPUS` set, as for the corpus tests, it also decides and times labelled pairs.

mod corpus;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::Result;
use overtake_benchmarks::{Cost, Figure, Table, cargo, measure, median, repository, scratch};

const SUBTYPE: &[i32] = &[0];
const NOT_SUBTYPE: &[i32] = &[1];
const UNKNOWN: &[i32] = &[3];

type Pair = [String; 2];

fn any_of(labels: impl Iterator<Item = String>, then: &str) -> String {
    format!("[{}]", labels.map(|label| format!("{label};{then}")).collect::<Vec<_>>().join(", "))
}

/// The family of Bravetti et al.: every request in a row, then just one of the replies.
fn batch(requests: usize, replies: usize) -> Pair {
    let requests = (0..=requests).map(|index| format!("!a{index}"));
    let reply = any_of((0..=replies).map(|index| format!("?b{index}")), "X");
    let all: String = requests.clone().map(|request| request + ";").collect();
    [format!("rec X . {all}{reply}"), format!("rec X . {}", any_of(requests, &reply))]
}

/// `prefix`, `size` times over, before a protocol's own loop.
fn ahead(prefix: &[&str], size: usize, protocol: &str) -> Pair {
    [
        prefix.iter().map(|step| step.repeat(size)).chain([protocol.to_owned()]).collect(),
        protocol.to_owned(),
    ]
}

/// `step` for each of `peers`, with `#` for its number.
fn each(peers: impl Iterator<Item = usize>, step: &str) -> String {
    peers.map(|peer| step.replace('#', &peer.to_string())).collect()
}

/// The votes of `peers`, read last first. The code remembers whether all were for.
fn gather(peers: usize) -> Pair {
    let ask = each(0..peers, "P#!ask;");
    let (mut code, mut protocol) =
        ("For0 = P0!commit;end, Against0 = P0!abort;end".to_owned(), String::new());
    for (peer, next) in (0..peers).zip(1..) {
        protocol += &format!("Vote{peer} = [P{peer}?yes;Vote{next}, P{peer}?no;Vote{next}], ");
        code += &format!(", For{next} = [P{peer}?yes;For{peer}, P{peer}?no;Against{peer}]");
        if next < peers {
            code +=
                &format!(", Against{next} = [P{peer}?yes;Against{peer}, P{peer}?no;Against{peer}]");
        }
    }
    [
        format!("{ask}For{peers} where {code}"),
        format!("{ask}Vote0 where {protocol}Vote{peers} = [P0!commit;end, P0!abort;end]"),
    ]
}

fn family(name: &str, size: usize) -> Pair {
    match name {
        "deep" => batch(size, 1),
        "wide" => batch(1, size),
        "window" => ahead(&["!req;"], size, "rec X . !req;[?ok;X, ?ko;X]"),
        "stream" => ahead(&["!value;", "?ready;"], size, "rec X . ?ready;[!value;X, !stop;end]"),
        "mixed" => ahead(&["!get;"], size, "rec X . [!get;[?ok;X, ?ko;X], !put;[?ok;X, ?ko;X]]"),
        "buffers" => ahead(&["S!ready;"], size, "rec X . S!ready;S?value;T?ready;T!value;X"),
        "gather" => gather(size),
        "broadcast" => [
            format!("rec X . {}{}X", each(0..size, "P#!m;").repeat(2), each(0..size, "P#?k;")),
            format!("rec X . {}X", each(0..size, "P#!m;P#?k;")),
        ],
        _ => [
            "!get;".repeat(size) + "rec X . ?ok;?ok;[!get;X, !put;X]",
            "rec X . [!get;?ok;X, !put;?ok;X]".into(),
        ],
    }
}

struct Checker {
    program: PathBuf,
    folder: PathBuf,
}

impl Checker {
    fn build(profile: &str, folder: &str) -> Result<Self> {
        measure(
            &mut cargo(&repository(), &["build", "-p", "overtake-checker", "--profile", profile]),
            &[0],
        )?;
        Ok(Self {
            program: repository().join("target").join(folder).join("overtake"),
            folder: scratch(folder)?,
        })
    }

    fn files(&self, files: [&Path; 2], flags: &[&str], statuses: &[i32]) -> Result<Cost> {
        let run =
            |_| measure(Command::new(&self.program).arg("check").args(files).args(flags), statuses);
        let costs: Vec<Cost> = (0..5).map(run).collect::<Result<_>>()?;
        Ok(Cost { seconds: median(costs.iter().map(|cost| cost.seconds).collect()), ..costs[0] })
    }

    fn pair(&self, pair: &Pair, flags: &[&str], statuses: &[i32]) -> Result<Cost> {
        let files = ["sub", "sup"].map(|name| self.folder.join(name));
        fs::write(&files[0], &pair[0])?;
        fs::write(&files[1], &pair[1])?;
        self.files([&files[0], &files[1]], flags, statuses)
    }
}

fn main() -> Result<()> {
    let release = Checker::build("release", "release")?;
    let mut table = Table::new("families", &["Pair", "Time", "Memory", "÷ half the size"]);
    for (name, size) in [
        ("deep", 1000),
        ("wide", 1000),
        ("window", 1000),
        ("stream", 1000),
        ("mixed", 200),
        ("drain", 200),
        ("buffers", 1000),
        ("gather", 64),
        ("broadcast", 16),
    ] {
        let expected = if name == "drain" { NOT_SUBTYPE } else { SUBTYPE };
        let half = release.pair(&family(name, size / 2), &[], expected)?;
        let Cost { seconds, megabytes } = release.pair(&family(name, size), &[], expected)?;
        let (time, memory) =
            (Figure::new(seconds * 1e3, 1, " ms"), Figure::new(megabytes, 0, " MB"));
        table.row(
            format!("`{name} {size}`"),
            [time, memory, Figure::new(seconds / half.seconds, 1, "")],
        );
    }
    table.print();

    let debug = Checker::build("dev", "debug")?;
    let mut table = Table::new("spent", &["A spent budget, unoptimised", "Time"]);
    // Each of these fails only far past the budget, so that all of it is spent.
    let two_kinds = "rec X . [!a;[?x;X, ?y;?y;X], !b;[?x;X, ?y;X]]";
    let hopeless = [
        (
            "Every method",
            [
                "!a;".repeat(5_000)
                    + "rec X . [!a;R, !b;R] where R = [?x;S, ?y;S], S = [?x;Y, ?y;Y], Y = [!a;R, !b;R]",
                two_kinds.into(),
            ],
            &[][..],
        ),
        ("`--algorithm witness`", family("deep", 1_000), &["--algorithm", "witness"]),
        ("`--max-ahead`", family("deep", 3), &["--max-ahead", "10000000"]),
    ];
    for (name, pair, flags) in hopeless {
        table.row(name, [Figure::new(debug.pair(&pair, flags, UNKNOWN)?.seconds, 2, " s")]);
    }
    table.print();

    match env::var_os("OVERTAKE_CORPUS") {
        Some(folder) => corpus::print_tables(Path::new(&folder), &debug)?,
        None => eprintln!("OVERTAKE_CORPUS is not set, so the labelled pairs are skipped"),
    }
    Ok(())
}
