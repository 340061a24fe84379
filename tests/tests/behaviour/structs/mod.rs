//! Endpoints at phases: in structs, in variables and on loan.

mod cut_calls;
mod exchanges;
mod fields;
mod handing_on;
mod loans;
mod locals;
mod mixed_cuts;
mod phases;
mod places;
mod recovery;
mod replacing;
