//! Code that only the monitor checks.

mod monitored;
