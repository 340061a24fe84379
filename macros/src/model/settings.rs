//! The options of a check.

use overtake_checker::{Algorithm, Options, Subtyping};

use super::carried::carried;

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Async,
    Sync,
    Fair,
}

carried!(enum Relation { 'a' Async, 's' Sync, 'f' Fair });

/// The options that were given, in a form that can be carried.
#[derive(Clone, Default, PartialEq)]
pub struct Settings {
    pub budget: Option<u64>,
    pub subtyping: Option<Relation>,
    pub max_ahead: Option<u64>,
    pub witness_alone: Option<bool>,
    pub recover: bool,
    pub exhaustive: bool,
}

carried!(struct Settings { budget, subtyping, max_ahead, witness_alone, recover, exhaustive });

impl Settings {
    /// These settings, with `outer` for those that are not given.
    pub fn or(self, outer: &Self) -> Self {
        Self {
            budget: self.budget.or(outer.budget),
            subtyping: self.subtyping.or(outer.subtyping),
            max_ahead: self.max_ahead.or(outer.max_ahead),
            witness_alone: self.witness_alone.or(outer.witness_alone),
            recover: self.recover || outer.recover,
            exhaustive: self.exhaustive || outer.exhaustive,
        }
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.budget = self.budget.unwrap_or(options.budget);
        options.max_ahead = self.max_ahead.map(|most| most as u32);
        options.subtyping = match self.subtyping {
            Some(Relation::Sync) => Subtyping::Sync,
            Some(Relation::Fair) => Subtyping::Fair,
            Some(Relation::Async) | None => Subtyping::Async,
        };
        if self.witness_alone == Some(true) {
            options.algorithm = Algorithm::Witness;
        }
        options
    }
}
