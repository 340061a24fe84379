//! The text syntax: what it accepts, what it refuses and where, and inputs that are very large.

use overtake_checker::{
    BuildError, Builder, Machine, Options, Protocol, Verdict, check, read_text,
};

fn machine(text: &str) -> Machine {
    text.parse::<Machine>().unwrap_or_else(|error| panic!("{error}")).minimised()
}

fn error(text: &str) -> String {
    text.parse::<Protocol>().unwrap_err().to_string()
}

/// Files that users have stored must keep their meaning, so this list only grows.
#[test]
fn each_spelling_means_the_same() {
    for text in [
        "rec X . [!a;X, !2_b;?c;end]",
        "rec 0.+{ ! 2_b ; &[?c;end] , !a;0 }",
        "-- a comment\nrec X . /* another,\n over lines */ {!a;X, !2_b;?c;end} -- the end",
        "rec X . rec Y . [!a;rec X . [!a;Y, !2_b;?c;end], [!2_b;?c;[end]]]",
        "A where A = [!a;A, !2_b;B], B = ?c;end",
        "[X, Y] where X = !a;rec Z . [!a;Z, Y], Y = !2_b;?c;end",
    ] {
        assert_eq!(machine(text).to_string(), "rec X0 . [!2_b;?c;end, !a;X0]", "{text}");
    }
    for text in ["!end;?rec;!where;end", "rec X0 . (!a;X0 | ?b;@unreachable | @abort)"] {
        assert_eq!(machine(text).to_string(), text);
    }
}

#[test]
fn bad_input_gets_its_line_column_and_cause() {
    for (text, expected) in [
        ("", "1:1: empty"),
        (" -- nothing\n", "1:1: empty"),
        ("!a;\r\n\tX", "2:2: unbound variable"),
        ("[!a;rec X . !b;X,\r !c;X]", "2:5: unbound variable"),
        ("!a;rec X . X", "1:12: unguarded variable"),
        ("rec X . [!a;X, X]", "1:16: unguarded variable"),
        ("A where A = B, B = A", "1:20: unguarded variable"),
        ("[!a;end, ?b;end]", "1:10: mixed choice"),
        ("[!a;end, end]", "1:10: mixed choice"),
        ("&[!a;end]", "1:3: mixed choice"),
        ("[?é;end, ?é;end]", "1:10: repeated label"),
        ("!a;[?b;end, ?c;end", "1:4: unclosed bracket"),
        ("[?b;end}", "1:8: expected `,` or `]`, found `}`"),
        ("end /* oops", "1:5: unclosed comment"),
        ("!a end", "1:4: expected `;`"),
        ("!a;", "1:4: expected `!`"),
        ("[]", "1:2: expected `!`"),
        ("end end", "1:5: unexpected `end`"),
        ("!a-b;end", "1:3: unexpected character '-'"),
        ("rec end . !a;end", "1:5: `end` cannot name a variable"),
        ("A where A = end, A = end", "1:18: `A` is defined twice"),
        ("!a;(end | !b;end)", "1:4: a protocol may only send, receive and end"),
    ] {
        assert!(error(text).starts_with(expected), "{text:?} gives {}", error(text));
    }
}

#[test]
fn files_as_people_save_them_read_alike() {
    let text = "-- café\r\nrec X .\t!a;\u{a0}?b;X\r\n";
    let marked = format!("\u{feff}{text}");
    let mut files =
        vec![marked.clone().into_bytes(), text.chars().map(|latin1| latin1 as u8).collect()];
    for text in [text, &marked] {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        files.push(text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect());
    }
    for bytes in files {
        assert_eq!(
            machine(&read_text(&bytes[..]).unwrap()).to_string(),
            "rec X0 . !a;?b;X0",
            "{bytes:?}"
        );
    }
    // In a label, a code page would have to be guessed.
    assert!(
        error(&read_text(&b"!caf\xe9;end"[..]).unwrap())
            .starts_with("1:5: this is not valid Unicode")
    );
}

#[test]
fn input_past_a_limit_is_refused() {
    assert!(error(&"[!a;".repeat(10_001)).starts_with("1:40001: too deep"));
    assert!(error(&" ".repeat((4 << 20) + 1)).starts_with("1:1: too long"));
    assert!(read_text(std::io::repeat(b' ')).unwrap_err().to_string().starts_with("too long"));
}

#[test]
fn long_and_deep_types_need_no_stack() {
    let work = || {
        let deep = format!("{}end{}", "[?b;end, ?a;".repeat(3_000), "]".repeat(3_000));
        let binders: String = (0..3_000).map(|index| format!("rec X{index} . ")).collect();
        for text in [deep, "!a;?b;".repeat(3_000) + "end", binders + "!a;X0"] {
            let protocol: Protocol = text.parse().unwrap();
            let printed = protocol.to_string().parse().unwrap();
            assert!(matches!(check(&printed, &protocol, &Options::default()), Verdict::Subtype(_)));
        }
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn choices_in_a_row_print_in_linear_space() -> Result<(), BuildError> {
    let mut builder = Builder::new();
    let states: Vec<_> = (0..100).map(|_| builder.state()).collect();
    for pair in states.windows(2) {
        builder.receive(pair[0], "yes", pair[1])?;
        builder.receive(pair[0], "no", pair[1])?;
    }
    let built = builder.build(states[0])?;
    let text = built.to_string();
    assert!(
        text.starts_with("X0 where\n  X0 = [?no;X1, ?yes;X1],\n") && text.len() < 4_000,
        "{text}"
    );
    assert_eq!(machine(&text), built.minimised());
    Ok(())
}

#[test]
fn a_builder_refuses_what_would_be_ill_formed() {
    let (mut builder, mut other) = (Builder::new(), Builder::new());
    let (state, [_, foreign]) = (builder.state(), [other.state(), other.state()]);
    assert_eq!(builder.send(state, "a", state), Ok(()));
    assert_eq!(builder.send(state, "a", state), Err(BuildError::RepeatedLabel("a".into())));
    assert_eq!(builder.receive(state, "b", state), Err(BuildError::MixedState));
    assert_eq!(builder.abort(state), Err(BuildError::MixedState));
    assert_eq!(builder.send(state, "a b", state), Err(BuildError::InvalidLabel("a b".into())));
    assert_eq!(builder.send(state, "b", foreign), Err(BuildError::UnknownState));
    assert_eq!(builder.build(state).unwrap().to_string(), "rec X0 . !a;X0");
}

/// Damaged types, as many as `OVERTAKE_CASES` says. Each is an error or a working machine.
#[test]
fn random_damage_never_panics() {
    const SEEDS: [&str; 3] = [
        "rec X . +{!a; &[?b; X, ?c; end], !d; rec Y . !e; [X, !f; Y]} -- é\r\n",
        "A where A = (!a; B | @abort | A), B = /* b */ [?b; A, ?c; @unreachable]",
        "rec X.rec Y.[[!a;X],{!b;?c;Y}]",
    ];
    let cases = std::env::var("OVERTAKE_CASES").map_or(3_000, |cases| cases.parse().unwrap());
    let sup: Protocol = "rec X . [!a; [?b; X, ?c; end], !b; ?c; X]".parse().unwrap();
    let mut parsed = 0;
    for seed in 0..cases {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut bytes = random.choice(SEEDS).unwrap().as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let (at, donor) =
                (random.usize(..bytes.len()), random.choice(SEEDS).unwrap().as_bytes());
            let piece = &donor[random.usize(..donor.len())..];
            let piece = if random.u8(..8) == 0 {
                &[random.u8(..)]
            } else {
                &piece[..random.usize(..=piece.len().min(9))]
            };
            bytes.splice(at..(at + random.usize(..4)).min(bytes.len()), piece.iter().copied());
        }
        let text = read_text(&bytes[..]).unwrap();
        match text.parse::<Machine>() {
            Ok(found) => {
                assert_eq!(machine(&found.to_string()), found.minimised(), "{text}");
                assert!(
                    !matches!(check(&found, &sup, &Options::default()), Verdict::Unknown(_)),
                    "{text}"
                );
                parsed += 1;
            }
            Err(error) => {
                assert!(error.line >= 1 && error.column <= text.len() + 1, "{text}: {error}")
            }
        }
    }
    assert!(parsed * 50 > cases && parsed * 2 < cases, "{parsed} parsed");
}
