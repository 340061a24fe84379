//! Stands between a deserializer and the type that it builds, and charges for what is built.
//!
//! Each of serde's traits has a wrapper here that wraps whatever it hands on, so no level of a
//! value escapes. The type sees only [`Problem`] as its error, so it cannot build a long one.

use std::fmt;

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess,
    VariantAccess, Visitor,
};

use super::{budget::Budget, problem::Problem};

/// A type reserves room for the length that it is told before anything can be charged, so it is
/// told none above this. It is never told a wrong one, which some types would refuse.
const MAX_HINT: usize = 1024;

pub(super) fn deserialize<'de, T: Deserialize<'de>>(
    source: impl Deserializer<'de>,
    budget: &Budget,
) -> Result<T, Problem> {
    T::deserialize(Source { inner: source, budget, room: size_of::<T>() })
}

/// Where the parts of a value go, judged by how its type asks for it.
#[derive(Clone, Copy, PartialEq)]
enum Parts {
    /// Into the value itself, as a struct's fields do, or nowhere. They cost nothing more.
    Inline,
    /// Onto the heap, as a collection's elements and a string's bytes do.
    Heap,
    /// Onto the heap, and perhaps into a buffer that serde decodes later.
    Untyped,
}

struct Source<'b, D> {
    inner: D,
    budget: &'b Budget,
    /// The size of the place that the value goes to, which is paid for. A `Box` shows itself only
    /// by asking for a value that is larger.
    room: usize,
}

macro_rules! requests {
    ($($parts:ident: $($method:ident($($name:ident: $type:ty),*))*;)*) => {$($(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $($name: $type,)* visitor: V) -> Result<V::Value, Problem> {
            let Self { inner, budget, room } = self;
            if size_of::<V::Value>() > room {
                budget.charge(size_of::<V::Value>() - room)?;
            }
            let visitor = Builder { inner: visitor, budget, parts: Parts::$parts };
            inner.$method($($name,)* visitor).map_err(Problem::custom)
        }
    )*)*};
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Source<'_, D> {
    type Error = Problem;

    requests! {
        Inline:
            deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
            deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
            deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
            deserialize_unit() deserialize_option() deserialize_identifier() deserialize_ignored_any()
            deserialize_unit_struct(name: &'static str)
            deserialize_newtype_struct(name: &'static str)
            deserialize_tuple(length: usize)
            deserialize_tuple_struct(name: &'static str, length: usize)
            deserialize_struct(name: &'static str, fields: &'static [&'static str])
            deserialize_enum(name: &'static str, variants: &'static [&'static str]);
        Heap:
            deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
            deserialize_seq() deserialize_map();
        Untyped:
            deserialize_any();
    }

    fn is_human_readable(&self) -> bool {
        self.inner.is_human_readable()
    }
}

struct Builder<'b, V> {
    inner: V,
    budget: &'b Budget,
    parts: Parts,
}

macro_rules! scalars {
    ($($method:ident($($value:ident: $type:ty)?))*) => {$(
        #[inline]
        fn $method<E: Error>(self $(, $value: $type)?) -> Result<V::Value, E> {
            self.inner.$method($($value)?)
        }
    )*};
}

macro_rules! strings {
    ($($method:ident($type:ty))*) => {$(
        #[inline]
        fn $method<E: Error>(self, value: $type) -> Result<V::Value, E> {
            if self.parts != Parts::Inline {
                self.budget.charge(value.len()).map_err(Problem::into_other::<E>)?;
            }
            self.inner.$method(value).map_err(Problem::into_other)
        }
    )*};
}

/// These read no bytes, so only the stack stops a type that contains itself through them.
macro_rules! wrappers {
    ($($method:ident)*) => {$(
        #[inline]
        fn $method<D: Deserializer<'de>>(self, inner: D) -> Result<V::Value, D::Error> {
            self.budget.check_stack().map_err(Problem::into_other::<D::Error>)?;
            let source = Source { inner, budget: self.budget, room: size_of::<V::Value>() };
            self.inner.$method(source).map_err(Problem::into_other)
        }
    )*};
}

macro_rules! collections {
    ($($method:ident($access:ident))*) => {$(
        #[inline]
        fn $method<A: $access<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
            let mut tab = Tab::open::<V::Value>(self.budget, self.parts)
                .map_err(Problem::into_other::<A::Error>)?;
            self.inner.$method(Items { inner, tab: &mut tab }).map_err(Problem::into_other)
        }
    )*};
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Builder<'_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.expecting(f)
    }

    scalars! {
        visit_none() visit_unit() visit_bool(v: bool) visit_char(v: char)
        visit_i8(v: i8) visit_i16(v: i16) visit_i32(v: i32) visit_i64(v: i64) visit_i128(v: i128)
        visit_u8(v: u8) visit_u16(v: u16) visit_u32(v: u32) visit_u64(v: u64) visit_u128(v: u128)
        visit_f32(v: f32) visit_f64(v: f64)
    }
    strings! {
        visit_str(&str) visit_borrowed_str(&'de str) visit_string(String)
        visit_bytes(&[u8]) visit_borrowed_bytes(&'de [u8]) visit_byte_buf(Vec<u8>)
    }
    wrappers! { visit_some visit_newtype_struct }
    collections! { visit_seq(SeqAccess) visit_map(MapAccess) }

    #[inline]
    fn visit_enum<A: EnumAccess<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
        self.budget.check_stack().map_err(Problem::into_other::<A::Error>)?;
        self.inner.visit_enum(Variant { inner, budget: self.budget }).map_err(Problem::into_other)
    }
}

struct Seed<'b, S> {
    inner: S,
    budget: &'b Budget,
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Seed<'_, S> {
    type Value = S::Value;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, inner: D) -> Result<S::Value, D::Error> {
        let source = Source { inner, budget: self.budget, room: size_of::<S::Value>() };
        self.inner.deserialize(source).map_err(Problem::into_other)
    }
}

/// The account of one open array or map. Its items are paid for ahead, so that one which cannot
/// fit is refused before it has grown.
struct Tab<'b> {
    budget: &'b Budget,
    parts: Parts,
    /// Paid and not yet used.
    credit: usize,
    /// How many items the next payment may cover. The first covers few, since a type may read one
    /// large item and then many small ones.
    batch: usize,
}

impl<'b> Tab<'b> {
    #[inline]
    fn open<T>(budget: &'b Budget, parts: Parts) -> Result<Self, Problem> {
        budget.check_stack()?;
        if parts == Parts::Untyped {
            budget.open_untyped::<T>()?;
        }
        Ok(Self { budget, parts, credit: 0, batch: MAX_HINT })
    }

    /// Pays for the next of `left` items, if there is one.
    #[inline]
    fn pay<T>(&mut self, left: Option<usize>) -> Result<(), Problem> {
        if self.parts == Parts::Inline {
            return Ok(());
        }
        if self.credit < size_of::<T>() {
            let due = size_of::<T>().saturating_mul(left.unwrap_or(1).min(self.batch));
            self.budget.charge(due)?;
            (self.credit, self.batch) = (self.credit + due, usize::MAX);
        }
        self.credit = self.credit.saturating_sub(size_of::<T>());
        Ok(())
    }
}

impl Drop for Tab<'_> {
    #[inline]
    fn drop(&mut self) {
        self.budget.refund(self.credit);
        if self.parts == Parts::Untyped {
            self.budget.close_untyped();
        }
    }
}

struct Items<'t, 'b, A> {
    inner: A,
    tab: &'t mut Tab<'b>,
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Items<'_, '_, A> {
    type Error = Problem;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        inner: S,
    ) -> Result<Option<S::Value>, Problem> {
        self.tab.pay::<S::Value>(self.inner.size_hint())?;
        self.inner
            .next_element_seed(Seed { inner, budget: self.tab.budget })
            .map_err(Problem::custom)
    }

    fn size_hint(&self) -> Option<usize> {
        self.inner.size_hint().filter(|&left| left <= MAX_HINT)
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Items<'_, '_, A> {
    type Error = Problem;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        inner: S,
    ) -> Result<Option<S::Value>, Problem> {
        self.tab.pay::<S::Value>(self.inner.size_hint())?;
        self.inner.next_key_seed(Seed { inner, budget: self.tab.budget }).map_err(Problem::custom)
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, inner: S) -> Result<S::Value, Problem> {
        // Its key has been read, so this entry is no longer among those left.
        self.tab.pay::<S::Value>(self.inner.size_hint().map(|left| left + 1))?;
        self.inner.next_value_seed(Seed { inner, budget: self.tab.budget }).map_err(Problem::custom)
    }

    fn size_hint(&self) -> Option<usize> {
        self.inner.size_hint().filter(|&left| left <= MAX_HINT)
    }
}

struct Variant<'b, A> {
    inner: A,
    budget: &'b Budget,
}

impl<'de, 'b, A: EnumAccess<'de>> EnumAccess<'de> for Variant<'b, A> {
    type Error = Problem;
    type Variant = Variant<'b, A::Variant>;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(
        self,
        inner: S,
    ) -> Result<(S::Value, Self::Variant), Problem> {
        let budget = self.budget;
        let (name, inner) =
            self.inner.variant_seed(Seed { inner, budget }).map_err(Problem::custom)?;
        Ok((name, Variant { inner, budget }))
    }
}

impl<'de, A: VariantAccess<'de>> VariantAccess<'de> for Variant<'_, A> {
    type Error = Problem;

    #[inline]
    fn unit_variant(self) -> Result<(), Problem> {
        self.inner.unit_variant().map_err(Problem::custom)
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, inner: S) -> Result<S::Value, Problem> {
        self.inner
            .newtype_variant_seed(Seed { inner, budget: self.budget })
            .map_err(Problem::custom)
    }

    #[inline]
    fn tuple_variant<V: Visitor<'de>>(self, length: usize, inner: V) -> Result<V::Value, Problem> {
        let visitor = Builder { inner, budget: self.budget, parts: Parts::Inline };
        self.inner.tuple_variant(length, visitor).map_err(Problem::custom)
    }

    #[inline]
    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        inner: V,
    ) -> Result<V::Value, Problem> {
        let visitor = Builder { inner, budget: self.budget, parts: Parts::Inline };
        self.inner.struct_variant(fields, visitor).map_err(Problem::custom)
    }
}
