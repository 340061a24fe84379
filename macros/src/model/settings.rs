//! The options of a check.

use overtake_checker::{Algorithm, Options, Subtyping};

use super::carried::carried;

/// The options that were given, in a form that can be carried.
#[derive(Clone, Default, PartialEq)]
pub struct Settings {
    pub budget: Option<u64>,
    pub synchronous: Option<bool>,
    pub max_ahead: Option<u64>,
    pub witness_alone: Option<bool>,
}

carried!(struct Settings { budget, synchronous, max_ahead, witness_alone });

impl Settings {
    /// These settings, with `outer` for those that are not given.
    pub fn or(self, outer: &Self) -> Self {
        Self {
            budget: self.budget.or(outer.budget),
            synchronous: self.synchronous.or(outer.synchronous),
            max_ahead: self.max_ahead.or(outer.max_ahead),
            witness_alone: self.witness_alone.or(outer.witness_alone),
        }
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.budget = self.budget.unwrap_or(options.budget);
        options.max_ahead = self.max_ahead.map(|most| most as u32);
        if self.synchronous == Some(true) {
            options.subtyping = Subtyping::Sync;
        }
        if self.witness_alone == Some(true) {
            options.algorithm = Algorithm::Witness;
        }
        options
    }
}
