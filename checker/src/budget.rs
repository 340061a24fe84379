//! Work is counted in steps, never in time, so that every machine gives the same answer.

/// The steps that a search may still take.
#[derive(Debug)]
pub(crate) struct Budget {
    left: u64,
}

/// The budget ran out.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Spent;

impl Budget {
    pub fn new(steps: u64) -> Self {
        Self { left: steps }
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Result<(), Spent> {
        if self.left < steps as u64 {
            self.left = 0;
            return Err(Spent);
        }
        self.left -= steps as u64;
        Ok(())
    }

    /// Runs `work` on at most `steps` of this budget.
    pub fn share<T>(&mut self, steps: u64, work: impl FnOnce(&mut Budget) -> T) -> T {
        let mut part = Budget::new(steps.min(self.left));
        self.left -= part.left;
        let result = work(&mut part);
        self.left += part.left;
        result
    }
}
