//! Values that record when they are made, used and dropped. They also give a program its inputs.

use std::{fmt, io, time::Duration};

use super::trace::note;

#[derive(Debug)]
pub struct Noisy(pub u32);

pub fn noisy(id: u32) -> Noisy {
    note(format!("make {id}"));
    Noisy(id)
}

pub fn ms(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

impl Noisy {
    fn draw(&self, bound: u32) -> u32 {
        note(format!("use {}", self.0));
        fastrand::u32(..bound)
    }

    pub fn num(&self) -> u32 {
        self.draw(8)
    }

    pub fn test(&self) -> bool {
        self.draw(2) == 0
    }

    pub fn mostly(&self) -> bool {
        self.draw(5) != 0
    }

    pub fn option(&self) -> Option<u32> {
        self.draw(5).checked_sub(1)
    }

    pub fn result(&self) -> io::Result<u32> {
        self.option().ok_or_else(|| io::Error::other(format!("failure {}", self.0)))
    }

    pub fn text(&self) -> String {
        self.to_string()
    }

    /// Up to three items, from an iterator that is noisy itself and knows its length.
    pub fn items(&self) -> impl Iterator<Item = Noisy> + use<> {
        let source = noisy(self.0 + 1000);
        (0..self.draw(4)).map(move |_| noisy(2000 + source.num()))
    }
}

impl fmt::Display for Noisy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        note(format!("show {}", self.0));
        write!(f, "noisy {}", self.0)
    }
}

impl Clone for Noisy {
    fn clone(&self) -> Self {
        note(format!("clone {}", self.0));
        Self(self.0 + 10_000)
    }
}

impl Drop for Noisy {
    fn drop(&mut self) {
        note(format!("drop {}", self.0));
    }
}
