//! An endpoint while checked code is running on it.

use std::{marker::PhantomData, mem};

use super::{declared::FingerprintOf, watch::Watch};
use crate::{
    endpoint::Endpoint,
    handle,
    link::{EarlyExits, Link},
    role::Role,
    transport::{Transport, memory::ChannelId},
};

/// It only borrows the parameter, which is then dropped when it would be without the macro.
pub struct Open<'a, R: Role> {
    pub(super) link: &'a mut Link<R>,
    pub(super) watch: &'a Watch,
    pub(super) in_helper: bool,
}

#[inline]
pub fn open<'a, F: FingerprintOf<R>, R: Role>(
    endpoint: &'a mut Endpoint<R>,
    watch: &'a Watch,
) -> (Open<'a, R>, handle::Endpoint<R>) {
    endpoint.link.early_exits = EarlyExits::Kill(None);
    (Open { link: &mut endpoint.link, watch, in_helper: false }, handle::Endpoint(PhantomData))
}

impl<R: Role> Open<'_, R> {
    /// The link, for code that goes on after whatever came before.
    #[inline]
    pub(super) fn link(&mut self) -> &mut Link<R> {
        self.heed_watch();
        self.link.go_on();
        self.link
    }

    #[inline]
    pub(super) fn heed_watch(&mut self) {
        if let Some(line) = self.watch.unseen_exit() {
            self.link.kill(format_args!(
                "the helper called at line {line} was left from inside a macro, which cannot be followed"
            ));
        }
    }

    /// The function was proved with its helpers' early exits alive.
    #[inline]
    pub fn survive_early_exits(&mut self) {
        self.link.early_exits = EarlyExits::Survive;
    }

    /// It was proved only with them dead, since it has `fault` otherwise.
    #[inline]
    pub fn die_of_early_exits(&mut self, fault: &'static str) {
        self.link.early_exits = EarlyExits::Kill(Some(fault));
    }

    /// The function `name`, which owns the endpoint, returns.
    #[inline]
    #[track_caller]
    pub fn finish(&mut self, failed: bool, name: &str) {
        if cfg!(debug_assertions) && !failed && !self.link().is_closed() {
            let link = &*self.link;
            assert!(
                link.monitor.is_finished(),
                "{}",
                link.violation(format_args!("`{name}` returns"))
            );
        }
    }

    /// Stands for `drop(ch)`, which in a helper drops only a reference.
    pub fn close(&mut self, handle: handle::Endpoint<R>) -> handle::Endpoint<R> {
        if !self.in_helper {
            self.link.kill("it was dropped");
        }
        handle
    }

    /// Gives up an endpoint that the analysis has shown to be unused.
    pub fn hand_over(&mut self, _: handle::Endpoint<R>) -> Endpoint<R> {
        let gone = Link::new(Transport::Closed("it was handed on".into()));
        Endpoint { link: mem::replace(self.link(), gone) }
    }

    pub fn channel(&mut self) -> Option<ChannelId> {
        self.link.transport.in_memory().map(|end| end.channel())
    }

    /// `channels` are those of all the endpoints that the function keeps, with this one.
    pub fn find_peer(&mut self, channels: &[Option<ChannelId>]) {
        if let Some(end) = self.link.transport.in_memory() {
            let own = Some(end.channel());
            end.runs_its_peer = channels.iter().filter(|&&channel| channel == own).count() > 1;
        }
    }
}

/// Stands where there is no verdict because of another error. If that error has somehow gone
/// unreported, this one stops the build; otherwise rustc never gets as far as evaluating it.
pub fn no_verdict<R: Role>(_: &Open<'_, R>) {
    const { panic!("`#[session]` could not check this function") }
}
