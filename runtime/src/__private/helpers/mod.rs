//! Lending an endpoint to a helper, and what becomes of it when the helper is left early.

pub(crate) mod callee;
pub(crate) mod exits;
pub(crate) mod loan;
pub(crate) mod watch;
