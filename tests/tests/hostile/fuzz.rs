//! Input that is cut short, damaged or random. `OVERTAKE_CASES` sets how many inputs are tried.

use std::{collections::BTreeSet, env, iter};

use fastrand::Rng;
use overtake::ErrorKind;

use crate::peer::{CREDIT, DATA, FETCHES, OPEN, RESET, Reads, attack, frame, get, hello};

pub async fn a_cut_at_every_byte() {
    let frames = [
        hello(),
        get(1, 5),
        frame(OPEN, FETCHES, 2, b"\0\0\0\x05\x03G"),
        frame(CREDIT, FETCHES, 1, b"\0\0\0\x01"),
        frame(DATA, FETCHES, 2, b"et\x01"),
        frame(RESET, FETCHES, 1, b""),
    ];
    let boundaries: Vec<usize> =
        (0..=frames.len()).map(|count| frames[..count].concat().len()).collect();
    let bytes = frames.concat();
    for length in 0..=bytes.len() {
        let outcome = attack(iter::once(bytes[..length].to_vec()), Reads::Everything).await;
        let expected = (!boundaries.contains(&length)).then_some(ErrorKind::Disconnected);
        assert_eq!(outcome.err().map(|error| error.kind()), expected, "cut after {length} bytes");
    }
}

/// Most are frames that a peer could send, so that a run gets past the first few.
fn random_frame(random: &mut Rng, opened: &mut u64) -> Vec<u8> {
    let known = random.u64(1..=*opened);
    let noise: Vec<u8> = (0..random.usize(..12)).map(|_| random.u8(..)).collect();
    let mut bytes = match random.u8(..20) {
        0..8 => {
            *opened += 1;
            get(*opened, random.u16(..3))
        }
        8..11 => frame(DATA, FETCHES, known, &noise),
        11..14 => frame(CREDIT, FETCHES, known, &random.u32(..).to_be_bytes()),
        14..19 => frame(RESET + random.u8(..2), FETCHES, known, b""),
        _ => frame(
            random.u8(..8),
            random.u8(..3),
            random.u64(..=*opened + 1),
            &noise[..noise.len() / 4 * 4],
        ),
    };
    if random.u8(..40) == 0 {
        let at = random.usize(..bytes.len());
        bytes[at] ^= 1 << random.u8(..8);
    }
    bytes
}

pub async fn random_frames() {
    let mut outcomes = BTreeSet::new();
    for seed in 0..env::var("OVERTAKE_CASES").map_or(1_000, |seeds| seeds.parse().unwrap()) {
        let (mut random, mut opened) = (Rng::with_seed(seed), 1);
        let mut frames = vec![hello(), get(1, 1)];
        if random.u8(..10) == 0 {
            let at = random.usize(..frames[0].len());
            frames[0][at] = random.u8(..);
        }
        frames.extend((0..random.usize(..60)).map(|_| random_frame(&mut random, &mut opened)));
        let outcome = attack(frames.into_iter(), Reads::Everything).await;
        outcomes
            .insert(outcome.map_or_else(|error| format!("{:?}", error.kind()), |()| "Ok".into()));
    }
    assert_eq!(Vec::from_iter(outcomes), ["Disconnected", "Malformed", "Ok"]);
}
