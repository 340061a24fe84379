//! How long each side waits for the other. The defaults are those of RFC 5321, section 4.5.3.2.

use std::{io, time::Duration};

use tokio::time::error::Elapsed;

/// The size that is taken for a block of a mail, which the RFC leaves open.
const BLOCK: usize = 64 << 10;

#[derive(Clone, Copy)]
pub struct Timeouts {
    /// For the greeting, and for the reply to any command but DATA.
    pub reply: Duration,
    /// For the reply to DATA.
    pub go_ahead: Duration,
    /// To write one block of a mail.
    block: Duration,
    /// For the reply to a mail.
    pub end_of_mail: Duration,
    /// For a client's next command, or its mail.
    pub command: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        let minutes = |count: u64| Duration::from_secs(60 * count);
        Self {
            reply: minutes(5),
            go_ahead: minutes(2),
            block: minutes(3),
            end_of_mail: minutes(10),
            command: minutes(5),
        }
    }
}

impl Timeouts {
    pub fn all(wait: Duration) -> Self {
        Self { reply: wait, go_ahead: wait, block: wait, end_of_mail: wait, command: wait }
    }

    pub fn for_writing(&self, mail_size: usize) -> Duration {
        self.block.saturating_mul(u32::try_from(mail_size / BLOCK + 1).unwrap_or(u32::MAX))
    }
}

pub fn timed_out(_: Elapsed) -> io::Error {
    io::Error::new(io::ErrorKind::TimedOut, "the server took too long")
}
