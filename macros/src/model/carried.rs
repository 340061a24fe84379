//! Data that travels from one macro to the next, as a string literal.
//!
//! The two ends are always the same version of this crate, so the encoding is free to change. It
//! is here, not in serde, to spare users that dependency.

use std::{fmt::Write, rc::Rc};

pub trait Carried: Sized {
    fn write(&self, text: &mut String);
    fn read(text: &mut &str) -> Option<Self>;

    fn text(&self) -> String {
        let mut text = String::new();
        self.write(&mut text);
        text
    }
}

impl Carried for u64 {
    fn write(&self, text: &mut String) {
        let _ = write!(text, "{self} ");
    }

    fn read(text: &mut &str) -> Option<Self> {
        let (bytes, mut length, mut number) = (text.as_bytes(), 0, 0_u64);
        while let digit @ b'0'..=b'9' = *bytes.get(length)? {
            number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            length += 1;
        }
        *text = text.get(length + 1..)?;
        Some(number)
    }
}

impl Carried for usize {
    fn write(&self, text: &mut String) {
        (*self as u64).write(text);
    }

    fn read(text: &mut &str) -> Option<Self> {
        u64::read(text).map(|number| number as usize)
    }
}

impl Carried for bool {
    fn write(&self, text: &mut String) {
        u64::from(*self).write(text);
    }

    fn read(text: &mut &str) -> Option<Self> {
        u64::read(text).map(|number| number != 0)
    }
}

/// Text that is cheap to clone.
pub type Name = Rc<str>;

impl Carried for Name {
    fn write(&self, text: &mut String) {
        self.len().write(text);
        text.push_str(self);
    }

    fn read(text: &mut &str) -> Option<Self> {
        let length = usize::read(text)?;
        let (name, rest) = text.split_at_checked(length)?;
        *text = rest;
        Some(name.into())
    }
}

impl<T: Carried> Carried for Vec<T> {
    fn write(&self, text: &mut String) {
        self.len().write(text);
        for item in self {
            item.write(text);
        }
    }

    fn read(text: &mut &str) -> Option<Self> {
        let mut items = Vec::new();
        for _ in 0..usize::read(text)? {
            items.push(T::read(text)?);
        }
        Some(items)
    }
}

impl<T: Carried> Carried for Box<T> {
    fn write(&self, text: &mut String) {
        (**self).write(text);
    }

    fn read(text: &mut &str) -> Option<Self> {
        T::read(text).map(Box::new)
    }
}

impl<T: Carried> Carried for Option<T> {
    fn write(&self, text: &mut String) {
        self.is_some().write(text);
        if let Some(item) = self {
            item.write(text);
        }
    }

    fn read(text: &mut &str) -> Option<Self> {
        if bool::read(text)? { T::read(text).map(Some) } else { Some(None) }
    }
}

/// Implements [`Carried`] for a struct or an enum, given its fields.
macro_rules! carried {
    (struct $name:ident { $($field:ident),* }) => {
        impl $crate::model::carried::Carried for $name {
            fn write(&self, text: &mut String) {
                $(self.$field.write(text);)*
            }

            fn read(text: &mut &str) -> Option<Self> {
                Some(Self { $($field: $crate::model::carried::Carried::read(text)?),* })
            }
        }
    };
    (enum $name:ident { $($code:literal $variant:ident $(($($item:ident),*))? $({ $($field:ident),* })?),* $(,)? }) => {
        impl $crate::model::carried::Carried for $name {
            fn write(&self, text: &mut String) {
                match self {
                    $(Self::$variant $(($($item),*))? $({ $($field),* })? => {
                        text.push($code);
                        $($($item.write(text);)*)?
                        $($($field.write(text);)*)?
                    })*
                }
            }

            fn read(text: &mut &str) -> Option<Self> {
                let code = char::from(*text.as_bytes().first()?);
                *text = text.get(1..)?;
                match code {
                    $($code => {
                        $($(let $item = $crate::model::carried::Carried::read(text)?;)*)?
                        Some(Self::$variant $(($($item),*))? $({ $($field: $crate::model::carried::Carried::read(text)?),* })?)
                    })*
                    _ => None,
                }
            }
        }
    };
}

/// Declares an id that can be carried, and that indexes a `Vec` unless it is a hash.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident($number:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub $number);

        impl $crate::model::carried::Carried for $name {
            fn write(&self, text: &mut String) {
                $crate::model::carried::Carried::write(&self.0, text);
            }

            fn read(text: &mut &str) -> Option<Self> {
                $crate::model::carried::Carried::read(text).map(Self)
            }
        }

    };
    ($(#[$doc:meta])* $name:ident) => {
        id! { $(#[$doc])* $name(usize) }

        impl<T> std::ops::Index<$name> for Vec<T> {
            type Output = T;
            fn index(&self, id: $name) -> &T {
                &self.as_slice()[id.0]
            }
        }

        impl<T> std::ops::IndexMut<$name> for Vec<T> {
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self.as_mut_slice()[id.0]
            }
        }
    };
}

pub(crate) use carried;
pub(crate) use id;
