//! The rows of the manual's table of types, and the values that do not read back.

use std::{
    collections::{BTreeMap, BTreeSet},
    ffi::CString,
    marker::PhantomData,
    net::IpAddr,
};

use overtake::ErrorKind;
use serde::{Deserialize, Serialize};

use crate::payload::{received, sent};

macro_rules! row {
    ($type:ty, $value:expr, $bytes:expr) => {
        assert_eq!(sent!($type, $value), $bytes);
        assert_eq!(received!($type, $bytes).unwrap(), $value);
    };
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Unit;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Newtype<T>(T);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Pair(u8, u8);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Field<T> {
    v: T,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged<T> {
    A(T),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "t")]
enum Tagged<T> {
    A { v: T },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "t", content = "c")]
enum Adjacent<T> {
    A(T),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

#[test]
fn numbers_and_text() {
    row!(i64, 200, b"\xcc\xc8");
    row!(u128, 1, [&b"\xc4\x10"[..], &[0; 15], &[1]].concat());
    row!(i128, -2, [&b"\xc4\x10"[..], &[0xff; 15], &[0xfe]].concat());
    row!(IpAddr, IpAddr::from([1, 2, 3, 4]), b"\xa71.2.3.4");
    row!(Field<CString>, Field { v: c"a".to_owned() }, b"\x81\xa1v\xc4\x01a");
}

#[test]
fn structs_and_sets() {
    row!(Unit, Unit, b"\x90");
    row!(PhantomData<u8>, PhantomData, b"\x90");
    row!(Newtype<Box<u8>>, Newtype(Box::new(1)), b"\x01");
    row!(Newtype<Vec<u8>>, Newtype(vec![200]), b"\x91\xcc\xc8");
    row!(BTreeSet<u8>, BTreeSet::from([1]), b"\x91\x01");
    row!(Pair, Pair(1, 2), b"\x92\x01\x02");
    row!(Flat<Field<Unit>>, Flat { inner: Field { v: Unit } }, b"\x81\xa1v\x90");
}

#[test]
fn enums() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Plain {
        A(u8, u8),
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Bare {
        A,
    }
    row!(Plain, Plain::A(1, 2), b"\x81\xa1A\x92\x01\x02");
    row!(Result<u8, u8>, Ok(1), b"\x81\xa2Ok\x01");
    row!(Untagged<u8>, Untagged::A(1), b"\x01");
    row!(Bare, Bare::A, b"\xc0");
    row!(Tagged<Unit>, Tagged::A { v: Unit }, b"\x82\xa1t\xa1A\xa1v\x90");
    row!(Adjacent<u8>, Adjacent::A(1), b"\x82\xa1t\xa1A\xa1c\x01");
}

#[test]
fn a_payload_of_bytes_is_read_from_any_bin_or_an_array() {
    for bytes in [&b"\xc4\x01\x07"[..], b"\xc5\0\x01\x07", b"\xc6\0\0\0\x01\x07", b"\x91\x07"] {
        assert_eq!(received!(Vec<u8>, bytes).unwrap(), [7]);
    }
}

#[test]
fn some_values_do_not_read_back() {
    macro_rules! refused {
        ($type:ty, $value:expr) => {
            let bytes = sent!($type, $value);
            assert_eq!(received!($type, bytes).unwrap_err().kind(), ErrorKind::Malformed);
        };
    }
    refused!(Untagged<Unit>, Untagged::A(Unit));
    refused!(Untagged<Field<PhantomData<u8>>>, Untagged::A(Field { v: PhantomData }));
    refused!(Flat<BTreeMap<char, Option<Unit>>>, Flat { inner: [('v', Some(Unit))].into() });
    refused!(Untagged<u128>, Untagged::A(1));
    refused!(Tagged<i128>, Tagged::A { v: 1 });
    refused!(Flat<Field<u128>>, Flat { inner: Field { v: 1 } });
    let nil = sent!(Option<()>, Some(()));
    assert_eq!(received!(Option<()>, nil).unwrap(), None);
}

#[test]
fn a_skipped_marker_reads_back_from_an_untagged_enum() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Id {
        v: u8,
        #[serde(skip)]
        of: PhantomData<u8>,
    }
    row!(Untagged<Id>, Untagged::A(Id { v: 1, of: PhantomData }), b"\x81\xa1v\x01");
    assert!(received!(Untagged<Id>, b"\x82\xa1v\x01\xa2of\x90").is_ok());
}
