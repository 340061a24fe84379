//! The struct of one side of a connection: what `connection!` implements.

use std::fmt::Debug;

use super::{
    lanes::{Lane, LaneId},
    routed::{RoutedLanes, router::Router},
};
use crate::role::Message;

/// One side of a connection. Only [`connection!`](crate::connection!) implements it.
///
/// ```
/// overtake::protocol! { mod ticks(Clock, Watcher) { loop { Clock -> Watcher: Tick; } } }
/// overtake::connection! { mod link(Client, Server) { ticks: ticks(Server, Client); } }
///
/// fn is_the_same<S: overtake::connection::Side>(one: S::Lane, other: S::Lane) -> bool {
///     one == other
/// }
/// # fn main() {
/// assert!(is_the_same::<link::Client>(link::Lane::Ticks, link::Lane::Ticks));
/// # }
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is not a side declared by `connection!`")]
pub trait Side: Sized + 'static {
    /// The enum that has a variant for each lane.
    type Lane: Copy + Eq + Debug + Send + 'static;
    /// The enum of what this side sends. The variant of each lane holds a message of that lane.
    type Sends: Message;
    /// The enum of what this side receives, in the same form.
    type Receives: Message;

    #[doc(hidden)]
    const __LANES: &'static [Lane];
    /// The variants of `Lane`, in order.
    #[doc(hidden)]
    const __VARIANTS: &'static [Self::Lane];

    #[doc(hidden)]
    fn __id(lane: Self::Lane) -> LaneId;

    #[doc(hidden)]
    fn __lane_of(message: &Self::Receives) -> Self::Lane;

    #[doc(hidden)]
    fn __routed<X: Router<Side = Self>>(lanes: &RoutedLanes<X>) -> Self;
}
