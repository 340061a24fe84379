//! Code that runs ahead of its protocol, in memory.

mod bounded;
mod expects;
mod fair;
mod homes;
mod pipeline;
mod pipeline_items;
mod polls;

use std::time::Duration;

/// On a paused clock, this passes only once every task waits.
const A_WHILE: Duration = Duration::from_secs(1);
