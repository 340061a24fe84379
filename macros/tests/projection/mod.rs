//! Labelled protocols that are not part of this repository. Point `OVERTAKE_CORPUS` at a folder
//! with `roles/`, and run with `--ignored corpus`.
//!
//! A row says whether the protocol can be played, then gives its roles, its steps, and either the
//! machine of each role or the first role that has none.

use std::{collections::BTreeSet, env, fs, path::PathBuf};

use overtake_checker::Protocol;

use syn::parse::{ParseStream, Parser};

use super::{lower, parse, project};

/// Whether the two take the same steps for ever. With two roles, ours does not name its peer.
fn are_alike(ours: &Protocol, theirs: &Protocol, names_peers: bool) -> bool {
    let (mut pending, mut seen) = (vec![(ours.start(), theirs.start())], BTreeSet::new());
    while let Some((one, other)) = pending.pop() {
        if !seen.insert((one, other)) {
            continue;
        }
        if ours.kind(one) != theirs.kind(other)
            || (names_peers && ours.peer(one) != theirs.peer(other))
            || ours.edges(one).len() != theirs.edges(other).len()
        {
            return false;
        }
        for (label, to) in ours.edges(one) {
            let Some(edge) = theirs.edges(other).find(|edge| edge.0 == label) else { return false };
            pending.push((to, edge.1));
        }
    }
    true
}

/// How many protocols are projected and refused. Panics on a wrong answer.
fn score(table: &str) -> (usize, usize) {
    let folder = PathBuf::from(env::var_os("OVERTAKE_CORPUS").expect("OVERTAKE_CORPUS is not set"));
    let (mut projected, mut refused) = (0, 0);
    for row in fs::read_to_string(folder.join(table)).unwrap().lines() {
        let fields: Vec<&str> = row.split('\t').collect();
        let source = format!("mod p({}) {{ {} }}", fields[1], fields[2]);
        let read = |input: ParseStream| parse::declarations(input, &mut Default::default());
        let declaration = read.parse_str(&source).expect(row).remove(0);
        let mut lowered = lower::lower(&declaration);
        assert!(lowered.errors.is_empty(), "malformed: {row}");
        let roles = project::roles(&mut lowered);
        assert_eq!(Ok(lowered.errors.is_empty()), fields[0].parse(), "wrong on {row}");

        let answers = fields[3].split(" / ").map(|answer| answer.split_once(": ").expect(row));
        let answers: Vec<(&str, &str)> = answers.collect();
        if lowered.errors.is_empty() {
            assert_eq!(roles.len(), answers.len(), "{row}");
            for (role, (name, wanted)) in roles.iter().zip(answers) {
                let (ours, wanted) = (role.machine().unwrap(), wanted.parse().expect(row));
                assert_eq!(*role.own().name, *name);
                assert!(are_alike(&ours, &wanted, role.names_peers()), "{name} is {ours} in {row}");
            }
            projected += 1;
        } else {
            let output = super::expand(format!("overtake {source}").parse().unwrap()).unwrap();
            let blame = format!("`{}` cannot know", answers[0].0);
            assert!(output.to_string().contains(&blame), "another role is blamed in {row}");
            refused += 1;
        }
    }
    (projected, refused)
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn public_protocols_are_projected_or_refused() {
    assert_eq!(score("roles/public-protocols.tsv"), (33, 19));
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn generated_protocols_are_projected_or_refused() {
    assert_eq!(score("roles/generated-protocols.tsv"), (100, 100));
}
