//! A connection over the frames of an existing protocol.
//!
//! Such a protocol has no credit, and may have no way to end one conversation. So the hub follows each
//! conversation with a monitor of its own, which tells it what the peer still sends once this side has given up.

mod arrivals;
mod giving_up;
mod halves;
mod medium;
mod queue;
pub(super) mod router;

use std::sync::Arc;

use futures_core::Stream;
use futures_sink::Sink;
use halves::Halves;
use medium::{Conversions, RoutedMedium};
use queue::{LaneRole, Routing};
use router::{Receives, Router, Sends};

use super::{
    Acceptor, Driver, Opener, Side,
    handles::LaneOf,
    hub::{Conversation, Hub},
    lanes::LaneId,
};
use crate::{endpoint::Endpoint, error::Cause, net::Limits, role::Role};

/// The side that `router` plays, over these frames, and its driver.
pub fn over_frames<X: Router, E: Into<Cause>>(
    sink: impl Sink<X::Outgoing, Error: Into<Cause>> + Send + 'static,
    stream: impl Stream<Item = Result<X::Incoming, E>> + Send + 'static,
    router: X,
    limits: Limits,
) -> (X::Side, Driver) {
    let hub = Hub::new(Routing::new(router), X::Side::__LANES, limits);
    (X::Side::__routed(&RoutedLanes(hub.clone())), Driver::new(hub, Halves::new(sink, stream)))
}

/// Makes the fields of a side's struct. Each method must be called once, in the order of the lanes.
///
/// Each takes the functions that put a message of `R` into the side's enum, and take one out.
pub struct RoutedLanes<X: Router>(Arc<Hub<Routing<X>>>);

type Routed<X> = Conversation<Routing<X>>;
type Wrap<X, R> = fn(<R as Role>::Sends) -> Sends<X>;
type Unwrap<X, R> = fn(Receives<X>) -> Option<<R as Role>::Receives>;

impl<X: Router> RoutedLanes<X> {
    fn lane<R: Role>(
        &self,
        lane: u8,
        (wrap, unwrap): Conversions<X, R>,
    ) -> LaneOf<'_, Routing<X>, impl Fn(Routed<X>) -> RoutedMedium<X, R> + use<X, R>> {
        self.0.lock().dialect.roles.push(LaneRole::of::<R>());
        let medium = move |conversation| RoutedMedium::new(conversation, (wrap, unwrap));
        LaneOf { hub: &self.0, lane: LaneId(lane), medium }
    }

    /// The field of a plain lane.
    pub fn plain<R: Role>(&self, lane: u8, wrap: Wrap<X, R>, unwrap: Unwrap<X, R>) -> Endpoint<R> {
        self.lane::<R>(lane, (wrap, unwrap)).plain()
    }

    /// The field of a `many` lane that this side opens.
    pub fn opener<R: Role>(&self, lane: u8, wrap: Wrap<X, R>, unwrap: Unwrap<X, R>) -> Opener<R> {
        self.lane::<R>(lane, (wrap, unwrap)).opener()
    }

    /// The field of a `many` lane that the peer opens.
    pub fn acceptor<R: Role>(
        &self,
        lane: u8,
        wrap: Wrap<X, R>,
        unwrap: Unwrap<X, R>,
    ) -> Acceptor<R> {
        self.lane::<R>(lane, (wrap, unwrap)).acceptor()
    }
}
