//! A frame can cost only so much memory, stack and error text.

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicUsize, Ordering},
};

use overtake::{Error, ErrorKind, net::Limits};
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{Record, payload::received};

/// A header with this marker and a 32-bit count, then that many items.
fn many(marker: u8, item: &[u8], count: usize) -> Vec<u8> {
    [&[marker][..], &u32::try_from(count).unwrap().to_be_bytes(), &item.repeat(count)].concat()
}

fn array(item: &[u8], count: usize) -> Vec<u8> {
    many(0xdd, item, count)
}

fn text(piece: &[u8], length: usize) -> Vec<u8> {
    many(0xdb, piece, length)
}

fn nest(level: &[u8], depth: usize, innermost: &[u8]) -> Vec<u8> {
    [&level.repeat(depth), innermost].concat()
}

#[track_caller]
fn assert_over<T>(setting: &str, result: Result<T, Error>) {
    let error = result.err().expect("it was accepted");
    assert!(error.kind() == ErrorKind::TooLarge && error.to_string().contains(setting), "{error}");
}

type Wide = [u64; 30];

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged<T> {
    A(T),
}

#[test]
fn a_small_frame_of_large_values_is_refused_before_they_are_built() {
    static BUILT: AtomicUsize = AtomicUsize::new(0);
    #[derive(Serialize)]
    struct Counted(Option<Wide>);
    impl<'de> Deserialize<'de> for Counted {
        fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
            BUILT.fetch_add(1, Ordering::Relaxed);
            Option::deserialize(source).map(Self)
        }
    }
    assert_over("Limits::max_decoded", received!(Vec<Counted>, array(b"\xc0", 2 << 20)));
    assert!(BUILT.load(Ordering::Relaxed) <= 1024);
}

#[test]
fn each_way_to_allocate_is_counted() {
    #[derive(Serialize, Deserialize)]
    enum Holder {
        A(Box<Option<Wide>>),
        B { v: Vec<Option<Wide>> },
    }
    let limits = Limits::default().max_decoded(10_000);
    let nils = array(b"\xc0", 100);
    let over = "max_decoded";
    assert_over(over, received!(Vec<Box<Option<Wide>>>, nils, limits));
    assert_over(over, received!(Vec<Vec<Option<Wide>>>, array(b"\x91\xc0", 100), limits));
    assert_over(over, received!(BTreeMap<u8, Option<Wide>>, many(0xdf, b"\x01\xc0", 100), limits));
    assert_over(over, received!(Vec<Holder>, array(b"\x81\xa1A\xc0", 100), limits));
    assert_over(over, received!(Holder, nest(b"\x81\xa1B\x81\xa1v", 1, &nils), limits));
    assert_over(over, received!(String, text(b"a", 10_001), limits));
    assert_over(over, received!(Vec<u8>, many(0xc6, b"a", 10_001), limits));
    assert_over(over, received!(Vec<u64>, many(0xc6, b"a", 1251), limits));
    assert_over(over, received!(Untagged<Vec<u8>>, array(b"\x01", 1000), limits));
    assert!(received!(Vec<u64>, array(b"\x01", 1250), limits).is_ok());
    assert!(received!(String, text(b"a", 10_000), limits).is_ok());
}

#[test]
fn a_type_cannot_swallow_a_refusal() {
    #[derive(Serialize)]
    struct Lenient;
    impl<'de> Deserialize<'de> for Lenient {
        fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
            let _ = String::deserialize(source);
            Ok(Self)
        }
    }
    assert_over("max_decoded", received!(Lenient, b"\xa2ab", Limits::default().max_decoded(1)));
}

#[test]
fn dense_payloads_pass_beyond_the_fixed_allowance() {
    assert!(received!(Vec<String>, array(b"\xa0", 3 << 20)).is_ok());
    assert!(received!(Untagged<Vec<u8>>, array(b"\x01", 2_200_000)).is_ok());
    // The fields of a struct are not counted twice.
    let records = array(b"\x82\xa4name\xa0\xa4tags\x90", 100);
    let exact = Limits::default().max_decoded(100 * size_of::<Record>());
    assert!(received!(Vec<Record>, records, exact).is_ok());
}

#[test]
fn max_frame_raises_max_buffered_unless_that_is_set() {
    let limits = Limits::default();
    assert!(received!(String, text(b"a", 70 << 20), limits.max_frame(128 << 20)).is_ok());
    assert_eq!(limits.max_frame(128 << 20).max_frame(16 << 20), limits);
    for bytes in [1 << 20, 64 << 20] {
        let set = limits.max_buffered(bytes).max_frame(128 << 20);
        assert_eq!(set, limits.max_frame(128 << 20).max_buffered(bytes));
    }
}

/// Takes much stack for each level.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
#[rustfmt::skip]
struct Post<N, S = Option<String>> {
    next: Option<Box<N>>,
    a: S, b: S, c: S, d: S, e: S, f: S, g: S, h: S, i: S, j: S,
    k: S, l: S, m: S, n: S, o: S, p: S, q: S, r: S, s: S, t: S,
}

#[test]
fn no_depth_of_a_large_type_overflows_the_stack() {
    #[derive(Default, Serialize, Deserialize)]
    struct Plain(Post<Plain>);
    #[derive(Default, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Loose {
        #[default]
        End,
        A(Box<Post<Loose>>),
    }
    #[derive(Default, Serialize, Deserialize)]
    #[serde(tag = "_")]
    enum Tagged {
        #[default]
        End,
        A(Box<Post<Tagged>>),
    }
    #[derive(Default, Serialize, Deserialize)]
    struct Flat {
        #[serde(flatten)]
        post: Post<Flat>,
    }
    for depth in 1..=128 {
        let posts = nest(b"\x81\xa4next", depth, b"\xc0");
        for result in [
            received!(Plain, posts).map(drop),
            received!(Loose, posts).map(drop),
            received!(Flat, posts).map(drop),
            received!(Tagged, nest(b"\x82\xa1_\xa1A\xa4next", depth, b"\xc0")).map(drop),
        ] {
            if result.is_err() {
                assert!(depth > 32, "{depth}: {result:?}");
                assert_over("Limits::max_stack", result);
            }
        }
    }
}

#[test]
fn a_type_that_recurses_without_reading_is_refused() {
    #[derive(Serialize, Deserialize)]
    struct Chain(Option<Box<Chain>>);
    #[derive(Serialize, Deserialize)]
    #[serde(transparent)]
    struct Bare(Option<Box<Bare>>);
    assert_over("max_stack", received!(Chain, b"\x01"));
    assert_over("max_stack", received!(Bare, b"\x01"));
    assert!(received!(Chain, b"\xc0").is_ok());
}

#[test]
fn small_types_nest_128_deep() {
    #[derive(Serialize, Deserialize)]
    struct List {
        next: Option<Box<List>>,
    }
    /// Takes any value, as a JSON tree does, and has no second pass.
    #[derive(Serialize)]
    struct Tree;
    impl<'de> Deserialize<'de> for Tree {
        fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
            source.deserialize_any(Self)
        }
    }
    impl<'de> de::Visitor<'de> for Tree {
        type Value = Self;
        fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            f.write_str("arrays")
        }
        fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
            items.next_element::<Self>().map(|_| self)
        }
    }
    #[derive(Serialize, Deserialize)]
    struct Loose(Untagged<Vec<Loose>>);
    let arrays = nest(b"\x91", 127, b"\x90");
    assert!(received!(List, nest(b"\x81\xa4next", 128, b"\xc0")).is_ok());
    assert!(received!(Tree, arrays).is_ok());
    assert_eq!(received!(Loose, arrays).is_ok(), !cfg!(debug_assertions));
    assert!(received!(Loose, arrays, Limits::default().max_stack(4 << 20)).is_ok());
}

#[test]
fn an_error_is_one_short_line_that_says_what_was_expected() {
    #[derive(Serialize, Deserialize)]
    enum Colour {
        Red,
    }
    #[derive(Serialize, Deserialize)]
    #[serde(tag = "t", deny_unknown_fields)]
    enum Strict {
        A { v: u8 },
    }
    #[derive(Serialize, Deserialize)]
    #[serde(try_from = "String")]
    struct Picky;
    impl TryFrom<String> for Picky {
        type Error = String;
        fn try_from(text: String) -> Result<Self, String> {
            Err(format!("no good: {text}"))
        }
    }
    let odd = "x\n\r\x1b[31m\u{2028}\u{202e}";
    for long in [text(b"\n", 1 << 20), nest(b"\xae", 1, odd.as_bytes())] {
        let field = [&b"\x82\xa1t\xa1A"[..], &long, b"\x01"].concat();
        for (result, part) in [
            (received!(Vec<u32>, long).map(drop), "expected a sequence"),
            (received!(char, long).map(drop), "expected a character"),
            (received!(Colour, long).map(drop), "expected `Red`"),
            (received!(Strict, field).map(drop), "expected `v`"),
            (received!(Strict, nest(b"\x82\xa1t\xa1A\xa1v", 1, &long)).map(drop), "expected u8"),
            (received!(Picky, long).map(drop), "no good"),
        ] {
            let message = result.unwrap_err().to_string();
            assert!(message.len() < 600 && message.contains(part), "{message}");
            assert!(message.chars().all(|c| matches!(c, ' '..='~' | '…')), "{message}");
        }
    }
}
