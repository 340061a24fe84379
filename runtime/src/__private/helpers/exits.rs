//! What becomes of an endpoint when a helper or a pipeline is left early.
//!
//! It dies, unless the session can go on as if the call had not been made, and the code after the
//! call was checked for that.

use std::fmt::{self, Display};

use crate::__private::helpers::watch::{EarlyExits, Watch};
use crate::{
    error::Site,
    link::{IfAbandoned, Link},
    monitor::Mark,
    role::Role,
};

/// A call that did not run to its end.
pub(crate) struct EarlyExit {
    /// Where the session stood before the call, if the call began.
    pub before: Option<Mark>,
    pub call: Site,
    pub how: How,
}

pub(crate) enum How {
    NeverPolled,
    Interrupted(&'static str),
    Failed {
        helper: &'static str,
        line: u32,
    },
    /// The helper was inside a local macro that has a `return`. Only its caller knows if it returned or
    /// was cancelled.
    InMacro(&'static str),
}

impl Display for EarlyExit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let call = self.call;
        match self.how {
            How::NeverPolled => write!(f, "the call at {call} was dropped before it ran"),
            How::Interrupted(name) | How::InMacro(name) => {
                write!(f, "`{name}`, called at {call}, was cancelled or left from inside a macro")
            }
            How::Failed { helper, line } => {
                write!(f, "`{helper}`, called at {call}, was left early at line {line}")
            }
        }
    }
}

impl EarlyExit {
    /// The caller goes on after the early exit: keeps the link alive if that is safe, and abandons it
    /// if not.
    #[cold]
    pub fn judge<R: Role>(&self, link: &mut Link<R>, watch: &Watch, if_abandoned: IfAbandoned) {
        let has_finished = matches!(self.how, How::InMacro(_)) && watch.came_back();
        let is_back = self.before.is_none_or(|before| link.monitor.is_back_at(before));
        let has_moved = self.before.is_some_and(|before| !link.monitor.has_not_moved_since(before));
        match watch.early_exits() {
            _ if !has_finished && is_back && has_moved && link.transport.is_mid_send() => {
                link.kill(format_args!("{self}, before its last message had been written"))
            }
            _ if !(has_finished || is_back) => link.abandon(
                if_abandoned,
                format_args!(
                    "{self}, after a message had passed. It survives that only between two visits \
                     to the start or to one `phase`"
                ),
            ),
            EarlyExits::Survive => link.transport.flush_before_the_next_receive(),
            EarlyExits::Kill(None) => link.abandon(if_abandoned, self),
            EarlyExits::Kill(Some(fault)) => link.abandon(
                if_abandoned,
                format_args!(
                    "{self}. Every early exit is fatal in this function, since the code after one \
                 would be wrong on a live endpoint: {fault}"
                ),
            ),
        }
    }
}
