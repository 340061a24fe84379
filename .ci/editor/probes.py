#!/usr/bin/env python3
"""Asks rust-analyzer and rustdoc about main.rs and lib.rs, as a person who edits them would.

A probe is one line of PROBES. Its text is in main.rs, with `$` for the cursor; or it is
"old ==> new", where the new text is typed over the old. An argument picks the probes that hold it.
"""

import html
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

from client import Client

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
ROOT = PROJECT / os.environ.get("CARGO_TARGET_DIR", "target") / "probes"
SOURCE = (HERE / "main.rs").read_text()
PLUMBING = re.compile(r"__|plumbing|LentBy|OnlyChecked|must_be|Label\d|(Sent|Received)_\d")


def typed(edit):
    old, _, new = edit.partition(" ==> ") if " ==> " in edit else (edit.replace("$", ""), "", edit)
    assert old in SOURCE, f"main.rs has no `{old}`"
    return SOURCE.replace(old, new, 1)


# Each of these gives what is wrong, or nothing.


def offers(edit, wanted):
    items = (editor.ask("completion", typed(edit)) or {"items": []})["items"]
    found = {re.split(r"[( !]", item["label"])[0] for item in items}
    strays = [name for name in found if PLUMBING.search(name) and not name.startswith("__tokio")]
    return [f"no {name}" for name in wanted.split() if name not in found] + strays


def shows(edit, wanted):
    text = (editor.ask("hover", typed(edit)) or {"contents": {"value": ""}})["contents"]["value"]
    return (wanted not in text or PLUMBING.search(text)) and repr(text)


def leads_to(edit, wanted):
    places = editor.ask("definition", typed(edit)) or []
    lines = [SOURCE.splitlines()[place["range"]["start"]["line"]] for place in places]
    return None if len(set(lines)) == 1 and wanted in lines[0] else repr(lines)


def renames(edit):
    """The name is changed wherever it stands outside a comment, and nothing else is."""
    before, _, after = typed(edit).partition("$")
    name = re.search(r"\w*$", before)[0] + re.match(r"\w*", after)[0]
    lines = enumerate(line.partition("//")[0] for line in SOURCE.splitlines())
    wanted = {(number + 1, found.start()) for number, line in lines for found in re.finditer(rf"\b{name}\b", line)}
    changes = (editor.ask("rename", typed(edit), newName=f"{name}2") or {}).get("documentChanges", [])
    starts = [edit["range"]["start"] for change in changes for edit in change["edits"]]
    found = {(start["line"] + 1, start["character"]) for start in starts}
    return found != wanted and f"missed {sorted(wanted - found)}, and changed {sorted(found - wanted)}"


def reports(edit, *wanted):
    """There is one error for each text that is wanted, and none names a line that it cannot know."""
    found = [item["message"] for item in editor.ask("diagnostic", typed(edit))["items"] if item["severity"] == 1]
    is_right = len(found) == len(wanted) and all(any(text in error for error in found) for text in wanted)
    return (not is_right or any(re.search(r"(line |:)[01]\b", error) for error in found)) and repr(found)


def documents(page, wanted):
    subprocess.run(["cargo", "doc", "--quiet", "--no-deps", "--lib"], cwd=ROOT, check=True)
    text = html.unescape(re.sub(r"<[^>]*>", "", (ROOT / "target/doc/library" / page).read_text()))
    return (wanted not in " ".join(text.split()) or re.search("LentBy|OnlyChecked", text)) and text


PROBES = [
    (reports, "fn main"),
    (reports, "ch.send(Bye).await?; ==> ", "finishes"),
    (reports, "lent.send(Get(id)).await?; ==> ", "`peek`", "`knows`", "in `has`, called from `fetch`"),
    (reports, "self.request(4).await?; ==> ", "Ready"),
    (reports, 'Get(id) ==> Get("one")', "expected u32"),
    (reports, 'generic.send(User("me".into())).await?; ==> ', "`Swap`"),
    (reports, "far.send(Leave) ==> far.send(Stay)", "no message named `Stay`"),
    (reports, "local.send(Hello).await?; ==> local.send(Hello);", "must be awaited"),
    (reports, "Shut = End ==> Shut = Outside", "`Knock`"),
    (reports, "Right -> Chair: Second; ==> Right -> ", "expected identifier"),
    # Operations.
    (offers, "ch.send(Bye).await?; ==> ch.$", "send recv expects pipeline"),
    (offers, "ch.send(Bye).await?; ==> ch.$;", "send recv"),
    (offers, "ch.send(Bye).await?; ==> ch.se$;", "send"),
    (offers, "lent.send(Get(id)).await?; ==> lent.$;", "send recv"),
    (offers, "self.conn.send(Bye).await ==> self.conn.$", "send recv"),
    (offers, "self.conn.send(Get(wanted)).await ==> self.conn.$", "send feed"),
    (offers, "self.request(4).await?; ==> self.$;", "conn request"),
    (offers, "local.send(Hello).await?; ==> local.$;", "send at"),
    (offers, "if duplex.expects() => ==> if duplex.$ =>", "expects"),
    (offers, "duplex.send(Get(3)).await?, ==> duplex.$,", "send"),
    (offers, "duplex.send(Get(3)).await?, ==> { duplex.se$ }", "send"),
    (offers, "while duplex.expects() ==> while duplex.ex$", "expects"),
    (offers, "matches!(lent.recv().await?, ==> matches!(lent.$,", "recv"),
    (offers, "chair.recv_from(Right).await? ==> chair.$", "recv_from send_to"),
    (offers, "outside.send_knock(3).await? ==> outside.$", "send_knock"),
    (offers, "waiting.recv().await? ==> waiting.re$", "recv until_ready"),
    # Labels and peers.
    (offers, "ch.send(Bye) ==> ch.send($)", "Get Bye"),
    (offers, "ch.send(Bye).await?; ==> ch.send($)", "Get Bye"),
    (offers, "ch.send(Bye) ==> ch.send(B$)", "Bye"),
    (offers, "ch.send(Bye) ==> ch.send(b$)", "Bye"),
    (offers, "ch.send(Bye) ==> ch.send(if known { B$ } else { Bye })", "Bye"),
    (offers, "lent.send(Get(id)) ==> lent.send($)", "Get"),
    (offers, "self.conn.send(Bye) ==> self.conn.send($)", "Bye"),
    (offers, "self.conn.send(Bye) ==> self.conn.send(B$)", "Bye"),
    (offers, "local.send(Hello) ==> local.send(H$)", "Hello"),
    (offers, "far.send(Leave) ==> far.send($)", "Now Leave"),
    (offers, "duplex.send(Get(3)) ==> duplex.send($)", "Get"),
    (offers, "duplex.send(Get(3)) ==> duplex.send(G$)", "Get"),
    (offers, "|key| Get(key) ==> |key| G$", "Get"),
    (offers, "Missing => println ==> Mi$ => println", "Missing"),
    (offers, 'Missing => println!("{known}"), ==> Mi$', "Missing"),
    (offers, 'Missing => println!("{known}"), ==> $', "Missing"),
    (offers, "Missing => break, ==> Mi$ => break,", "Missing"),
    (offers, "Missing => break, ==> Mi$", "Missing"),
    (offers, "Missing => Ok(()) ==> Mi$ => Ok(())", "Missing"),
    (offers, "let Found(held) ==> let Fo$", "Found"),
    (offers, "if let Found(late) ==> if let Fo$", "Found"),
    (offers, "if let Found(late) ==> if let $", "Found"),
    (offers, "Found(_))) ==> Fo$))", "Found"),
    (offers, "Found(_))) ==> $))", "Found"),
    (offers, 'send_to(Left, Motion("first".into())) ==> send_to($)', "Left Right"),
    (offers, "send_to(Left, ==> send_to(L$,", "Left"),
    (offers, 'Left, Motion("first".into())) ==> Left, $)', "Motion"),
    (offers, "recv_from(Left) ==> recv_from($)", "Left Right"),
    (offers, "Nay => Ok ==> N$ => Ok", "Nay"),
    (offers, "at::<store::Ready> ==> at::<store::$>", "Ready"),
    # Payloads and variables, also beside code that is half typed.
    (offers, "value.count_ones() ==> value.$", "count_ones"),
    (offers, "piped.count_zeros() ==> piped.$", "count_zeros"),
    (offers, "raced.to_string() ==> raced.$", "count_ones"),
    (offers, "held.pow(2) ==> held.$", "pow"),
    (offers, "votes.min(9) ==> votes.$", "pow"),
    (offers, "moved.trim() ==> moved.$", "push_str"),
    (offers, "taken.isqrt() ==> taken.$", "pow"),
    (offers, "returned.ilog2() ==> returned.$", "pow"),
    (offers, "chooser.send(message) ==> chooser.send(me$)", "message"),
    (offers, "Take(1) ==> Ta$", "Take"),
    (offers, "Missing | Locked => ==> Missing | Lo$ =>", "Locked"),
    (offers, "former.clone() ==> former.$", "clone"),
    (offers, "since.pow(2) ==> since.$", "pow"),
    (offers, "Swap { fresh: item.clone() } ==> Sw$", "Swap"),
    (offers, "Swap { fresh: item.clone() } ==> Swap { fr$ }", "fresh"),
    (offers, "greeting.len() ==> greeting.$", "push_str"),
    (offers, "Get(id) ==> Get(id.$)", "pow"),
    (offers, "total += value.count_ones(), ==> value.co$, Locked =>,", "count_ones"),
    (offers, "Ok(Some(held.pow(2))) ==> f(1 2); if ; held.po$", "pow"),
    (offers, "Ok(total) ==> Ok(to$)", "total"),
    (offers, "Ok(total) ==> Ok($)", "total ch has"),
    (offers, "Ok(total) ==> let _: $ = 1;", "Store"),
    (offers, "Ok(has(outer, 1) ==> Ok($ has(outer, 1)", "outer"),
    (offers, "Ok(Some(held.pow(2))) ==> Ok($)", "held self"),
    (offers, "Ok(total) ==> let last = 1; $ Ok(total)", "last total"),
    (offers, "Ok(total) ==> let last = 1; la$", "last"),
    (offers, "Ok(total) ==> ch.send(Bye).await? total.po$", "pow"),
    (offers, "Missing => break, ==> Missing => $,", "duplex"),
    (offers, "drop(fetch ==> $ drop(fetch", "fetch"),
    (offers, "Right -> Chair: Second; ==> Right -> } } fn f() { vote::$; {", "Chair channel"),
    (offers, "lanes.knocks.open ==> lanes.$.open", "knocks pantry"),
    (offers, "lanes.knocks.open ==> lanes.knocks.$", "open clone"),
    (offers, "house::Visitor) -> ==> house::$) ->", "Visitor Owner Lane"),
    (offers, "shelf.lend::<store::Ready>() ==> shelf.le$", "lend"),
    (offers, "shelf.send(Get(9)) ==> shelf.send(G$)", "Get"),
    (shows, "visit(states::Outside::new(lanes ==> let la$ne = lanes.knocks; visit(states::Outside::new(lanes", "Opener<Guest>"),
    (leads_to, "lanes.kno$cks.open", "knocks: many"),
    (renames, "kno$cks: many"),
    (shows, "c$h.send(Bye)", "Endpoint<Client"),
    (shows, "ch.se$nd(Bye)", "It does not wait for the peer"),
    (shows, "self.conn.re$cv()", "Waits for the next message"),
    (shows, "duplex.exp$ects() {", "Whether the protocol has the peer send next"),
    (shows, "G$et(key)", "Asks for one value"),
    (shows, "Put(P$ut(7))", "struct Put"),
    (shows, "ha$s(&mut", "lent: &mut Endpoint<store::Client>"),
    (shows, "self.req$uest", "fn request(&mut self, wanted: u32)"),
    (shows, "library::read_$time", "line: &mut Endpoint<clock::Reader>"),
    (shows, "watch.look ==> watch.ask_$time", "fn ask_time(&mut self)"),
    (leads_to, "ch.send(B$ye)", "Bye => break"),
    (leads_to, "Mis$sing => break", "Get(u32) =>"),
    (leads_to, "c$h.send(Bye)", "fn fetch"),
    (leads_to, "ha$s(&mut", "fn has("),
    (leads_to, "send_to(Le$ft", "mod vote"),
    (leads_to, "Endpoint<vote::Cha$ir>", "mod vote"),
    (renames, "fetch(mut c$h"),
    (renames, "le$nt.recv"),
    (renames, "dup$lex.recv"),
    (renames, "let mut loc$al"),
    (renames, "    co$nn: Endpoint"),
    (renames, "fn ha$s"),
    (renames, "ha$s(&mut"),
    (renames, "fn req$uest"),
    (renames, "Fou$nd(u64)"),
    (renames, "Mis$sing => break"),
    (renames, "ch.send(B$ye)"),
    (renames, "Ta$ke(1)"),
    (renames, "Loc$ked => {}"),
    (renames, "Ol$d(former)"),
    (renames, "fre$sh: T"),
    (renames, "(Wri$ter, Keeper) {"),
    (renames, "mod log$in"),
    (renames, "Sec$ond;"),
    (renames, "Kno$ck(u8)"),
    (renames, "Wel$come = End"),
    (renames, "store(Cli$ent"),
    (renames, "Endpoint<store::Cli$ent>"),
    (renames, "vote(Chair, Le$ft"),
    (renames, "door(Gue$st"),
    (renames, "phase Rea$dy"),
    (renames, "at::<store::Rea$dy>"),
    (renames, "mod sto$re"),
    (renames, "enum Wait$ing"),
    (documents, "fn.read_time.html", "fn read_time(line: &mut Endpoint<Reader>)"),
    (documents, "struct.Watch.html", "fn ask_time(&mut self) ->"),
]

MANIFEST = f"""
[package]
name = "edited"
edition = "2024"
[lib]
name = "library"
[workspace]
[dependencies]
overtake = {{ path = "{PROJECT}/runtime", features = ["connection"] }}
tokio = {{ version = "1", features = ["macros"] }}
"""

if __name__ == "__main__":
    signal.alarm(900)
    (ROOT / "src").mkdir(parents=True, exist_ok=True)
    (ROOT / "Cargo.toml").write_text(MANIFEST)
    for name in ("main.rs", "lib.rs"):
        (ROOT / "src" / name).write_text((HERE / name).read_text())
    os.environ.pop("CARGO_TARGET_DIR", None)
    subprocess.run(["cargo", "check", "--quiet"], cwd=ROOT, check=True)
    editor, failures = Client(ROOT, ROOT / "src/main.rs"), 0
    picked = [probe for probe in PROBES if all(word in f"{probe[0].__name__} {probe[1]}" for word in sys.argv[1:])]
    try:
        for ask, *arguments in picked:
            if problem := ask(*arguments):
                failures += 1
                print(f"FAILED {ask.__name__}{tuple(arguments)}: {problem}", flush=True)
    finally:
        editor.close()
    print(f"{len(picked) - failures} of {len(picked)} probes passed")
    sys.exit(failures > 0)
