//! The `overtake` command, as a process.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Stdio},
};

use serde_json::{Value, json};

const TURNS: &str = "rec X . [!nd; [?ok; X, ?ko; X], !pr; [?ok; X, ?ko; X]]";
const REFINED: &str = "rec X . !nd; [?ok; X, ?ko; !pr; X]";

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_overtake"));
    command.args(arguments).stdin(Stdio::null());
    command
}

fn run(arguments: &[&str]) -> (i32, String, String) {
    let output = command(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn folder(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

#[test]
fn the_first_line_and_the_status_give_the_verdict() {
    for (flags, status, first) in [
        (&[][..], 0, "subtype"),
        (&["--algorithm", "witness"], 0, "subtype"),
        (&["--subtyping", "sync"], 1, "not a subtype"),
        (&["--max-ahead", "3"], 1, "not a subtype"),
        (&["--budget", "5"], 3, "unknown"),
    ] {
        let (code, output, _) = run(&[&["check", "-i", REFINED, TURNS], flags].concat());
        assert_eq!((code, output.lines().next().unwrap()), (status, first), "{flags:?}");
    }
}

#[test]
fn evidence_reads_as_a_run_or_as_json() {
    let hasty = ["check", "-i", "!b; [?x; end, ?y; end]", "[?x; !b; end, ?y; !c; end]"];
    let expected = "not a subtype
`b` is sent too early: it is not allowed if the peer sends `y` first
a run of the subtype that gets there:
    1. send b (early)  <- here
    2. receive y
there the supertype sends one of: c
";
    assert_eq!(run(&hasty).1, expected);
    let as_json = |arguments: &[&str]| {
        serde_json::from_str::<Value>(&run(&[arguments, &["--json"]].concat()).1).unwrap()
    };
    let expected = json!({
        "fault": "not_allowed",
        "run": [{ "action": "send", "label": "b", "early": true }, { "action": "receive", "label": "y", "early": false }],
        "blamed": 0,
        "unhandled": null,
        "expected": { "action": "send", "labels": ["c"] },
    });
    assert_eq!(as_json(&hasty)["counterexample"], expected);

    let proved = as_json(&["check", "-i", REFINED, TURNS, "--algorithm", "witness"]);
    assert_eq!((&proved["verdict"], &proved["proof"]["nodes"]), (&json!("subtype"), &json!(17)));
    assert_eq!(proved["lead"], json!({ "bound": "unbounded" }));
    assert_eq!(
        as_json(&["check", "-i", REFINED, TURNS, "--budget", "5"])["reason"],
        "budget_spent"
    );
}

#[test]
fn bad_input_is_status_two_with_its_place() {
    let file = folder("bad").join("bad.session");
    fs::write(&file, "!a;\n  [?b; X]").unwrap();
    let file = file.to_str().unwrap();
    for (arguments, expected) in [
        (&["check", file, file][..], format!("error: {file}:2:8: unbound variable")),
        (&["check", "-i", "end", "[!a;"], "error: <SUP>:1:1: unclosed bracket".to_owned()),
        (&["dual", "-"], "error: <stdin>:1:1: empty".to_owned()),
        (&["draw", "missing.session"], "error: missing.session: ".to_owned()),
        (&["check", "-i", "end", "end", "--pics", file], format!("error: {file}: ")),
        (
            &["check", "-i", "end", "end", "--subtyping", "fast"],
            "error: invalid value 'fast'".to_owned(),
        ),
    ] {
        let (code, output, errors) = run(arguments);
        assert!(
            code == 2 && output.is_empty() && errors.starts_with(&expected),
            "{arguments:?}: {errors}"
        );
    }
}

#[test]
fn dual_and_draw_print_the_type() {
    assert_eq!(run(&["dual", "-i", REFINED]).1, "rec X0 . ?nd;[!ko;?pr;X0, !ok;X0]\n");
    assert!(run(&["draw", "-i", TURNS]).1.contains("v1 -> v0 [label=\" ?ko, ?ok \"];"));
    assert!(
        run(&["draw", "-i", TURNS, "--format", "mermaid"]).1.contains("v1 -->|\"?ko, ?ok\"| v0")
    );
}

#[test]
fn pictures_need_no_other_program() {
    let folder = folder("pictures");
    let arguments =
        ["check", "-i", REFINED, TURNS, "--max-ahead", "1", "--pics", folder.to_str().unwrap()];
    assert_eq!(command(&arguments).env("PATH", "").output().unwrap().status.code(), Some(1));
    let mut files: Vec<_> = fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    files.sort();
    let names = [
        "candidate-1-accumulated",
        "candidate-1-consumed",
        "candidate-1",
        "counterexample",
        "simulation",
        "subtype",
        "supertype",
    ];
    assert_eq!(files, names.map(|name| [format!("{name}.dot"), format!("{name}.mmd")]).concat());
    let tree = fs::read_to_string(folder.join("simulation.dot")).unwrap();
    assert_eq!((tree.matches(" ≤ ").count(), tree.matches("style=dashed").count()), (17, 5));
}

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command(&["check", "-i", "?a; end", "end"]).stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}
