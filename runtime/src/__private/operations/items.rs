//! The items of a loop that sends. A send may wait for the next only if the type of the iterator
//! shows that the next item cannot be long in coming.

use std::{
    any, array,
    collections::{btree_map, btree_set, hash_map, hash_set, vec_deque},
    iter, ops, slice, str, vec,
};

/// An iterator whose `next` never waits, such as one over a range or a slice.
pub trait AtHand {}

macro_rules! at_hand {
    ($(<$($parameter:ident $(: $bound:ident)?),*> $iterator:ty;)*) => {
        $(impl<$($parameter $(: $bound)?),*> AtHand for $iterator {})*
    };
}

at_hand! {
    <T> ops::Range<T>; <T> ops::RangeInclusive<T>;
    <T> slice::Iter<'_, T>; <T> slice::IterMut<'_, T>; <T> slice::Chunks<'_, T>;
    <T> slice::ChunksExact<'_, T>; <T> slice::Windows<'_, T>;
    <T> vec::IntoIter<T>; <T> vec::Drain<'_, T>;
    <T> vec_deque::Iter<'_, T>; <T> vec_deque::IntoIter<T>; <T> vec_deque::Drain<'_, T>;
    <T> hash_set::Iter<'_, T>; <T> hash_set::IntoIter<T>;
    <T> btree_set::Iter<'_, T>; <T> btree_set::IntoIter<T>;
    <K, V> hash_map::Iter<'_, K, V>; <K, V> hash_map::IntoIter<K, V>;
    <K, V> hash_map::Keys<'_, K, V>; <K, V> hash_map::Values<'_, K, V>;
    <K, V> btree_map::Iter<'_, K, V>; <K, V> btree_map::IntoIter<K, V>;
    <K, V> btree_map::Keys<'_, K, V>; <K, V> btree_map::Values<'_, K, V>;
    <> str::Bytes<'_>; <> str::Chars<'_>;
    <I: AtHand> iter::Copied<I>; <I: AtHand> iter::Cloned<I>; <I: AtHand> iter::Enumerate<I>;
    <I: AtHand> iter::Rev<I>; <I: AtHand> iter::Skip<I>; <I: AtHand> iter::StepBy<I>;
    <I: AtHand> iter::Take<I>;
    <A: AtHand, B: AtHand> iter::Chain<A, B>; <A: AtHand, B: AtHand> iter::Zip<A, B>;
}

impl<T, const N: usize> AtHand for array::IntoIter<T, N> {}

/// `items(x).__rounds()` knows whether `x` is [`AtHand`]: the inherent method is found before the
/// trait's.
pub struct Items<I>(I);

pub fn items<I: IntoIterator>(items: I) -> Items<I::IntoIter> {
    Items(items.into_iter())
}

impl<I: AtHand> Items<I> {
    pub fn __rounds(self) -> Rounds<I> {
        Rounds { items: self.0, at_hand: true }
    }
}

pub trait MayWait<I> {
    fn __rounds(self) -> Rounds<I>;
}

impl<I> MayWait<I> for Items<I> {
    fn __rounds(self) -> Rounds<I> {
        Rounds { items: self.0, at_hand: false }
    }
}

/// Each item, with whether another is sure to follow at once.
pub struct Rounds<I> {
    items: I,
    at_hand: bool,
}

impl<I> Rounds<I> {
    /// Whether it makes sense to ask again after `None`, as it does with a queue of work. These
    /// two adapters of the standard library say "stop" with `None`, yet would go on if asked.
    pub fn may_resume(&self) -> bool {
        let name = any::type_name::<I>();
        !self.at_hand && !name.contains("::MapWhile<") && !name.contains("::Scan<")
    }
}

impl<I: Iterator> Iterator for Rounds<I> {
    type Item = (I::Item, bool);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some((self.items.next()?, self.at_hand && self.items.size_hint().0 > 0))
    }
}
