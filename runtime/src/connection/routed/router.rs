//! The trait that puts the lanes of a connection on the frames of an existing protocol.

use std::hash::Hash;

use crate::{connection::Side, error::Error};

pub(super) type LaneOf<X> = <<X as Router>::Side as Side>::Lane;
pub(super) type Sends<X> = <<X as Router>::Side as Side>::Sends;
pub(super) type Receives<X> = <<X as Router>::Side as Side>::Receives;

/// How the conversations of one side of a connection look as the frames of an existing protocol. Give one to
/// `over_frames`, with a `Sink` and a `Stream` of those frames.
///
/// It sees the frames of both directions in the order of the wire: incoming ones in [`route`](Self::route), and
/// outgoing ones as it makes them. Its methods run under the connection's lock, so they must not block, nor use
/// or drop a handle of the same connection.
///
/// ```
/// use overtake::{Error, connection::{Route, Router}};
///
/// overtake::protocol! {
///     mod query(Client, Server) { loop { Client -> Server: Ask(String); Server -> Client: Answer(String); } }
///     mod notice(Writer, Reader) { loop { Writer -> Reader: Notice(String); } }
/// }
/// overtake::connection! {
///     mod db(Client, Server) { queries: query(Client, Server); notices: notice(Server, Client); }
/// }
///
/// /// Each frame is a line, and a notice begins with `!`.
/// struct Lines;
///
/// impl Router for Lines {
///     type Side = db::Client;
///     type Incoming = String;
///     type Outgoing = String;
///     type Id = ();
///
///     fn route(&mut self, line: &String) -> Result<Route<db::Lane, ()>, Error> {
///         Ok(Route::To(if line.starts_with('!') { db::Lane::Notices } else { db::Lane::Queries }))
///     }
///
///     fn decode(&mut self, lane: db::Lane, line: String, _: &[&str], messages: &mut Vec<db::FromServer>) -> Result<(), Error> {
///         Ok(messages.push(match lane {
///             db::Lane::Queries => db::FromServer::Queries(query::FromServer::Answer(line)),
///             db::Lane::Notices => db::FromServer::Notices(notice::FromWriter::Notice(line)),
///         }))
///     }
///
///     fn encode(&mut self, message: db::FromClient, _: Option<&()>, lines: &mut Vec<String>) -> Result<(), Error> {
///         let db::FromClient::Queries(query::FromClient::Ask(line)) = message;
///         Ok(lines.push(line))
///     }
/// }
///
/// # fn main() {
/// # let (sink, stream) = (futures_util::sink::drain(), futures_util::stream::empty::<std::io::Result<_>>());
/// let (client, driver) = db::Client::over_frames(sink, stream, Lines, Default::default());
/// # }
/// ```
///
/// # With ids
///
/// This router has every method. Each side calls the other, and a frame has the id of its call.
///
/// ```
/// use overtake::{Error, connection::{Late, Route, Router, WhenFull}};
///
/// overtake::protocol! { mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(Option<u32>); } }
/// overtake::connection! {
///     mod rpc(Client, Server) { calls: many call(Client, Server); callbacks: many call(Server, Client); }
/// }
///
/// enum Frame { Ask(u16, u32), Answer(u16, Option<u32>), Cancel(u16) }
///
/// struct Calls { free_ids: Vec<u16> }
///
/// impl Router for Calls {
///     type Side = rpc::Client;
///     type Incoming = Frame;
///     type Outgoing = Frame;
///     type Id = u16;
///
///     fn route(&mut self, frame: &Frame) -> Result<Route<rpc::Lane, u16>, Error> {
///         Ok(match *frame {
///             Frame::Ask(id, _) => Route::Opens(rpc::Lane::Callbacks, id),
///             Frame::Answer(id, _) => Route::Continues(rpc::Lane::Calls, id),
///             Frame::Cancel(_) => Route::Drop, // a call that is cancelled is still answered
///         })
///     }
///
///     fn decode(&mut self, _: rpc::Lane, frame: Frame, _: &[&str], messages: &mut Vec<rpc::FromServer>) -> Result<(), Error> {
///         match frame {
///             Frame::Ask(_, number) => messages.push(rpc::FromServer::Callbacks(call::FromCaller::Ask(number))),
///             Frame::Answer(_, result) => messages.push(rpc::FromServer::Calls(call::FromCallee::Answer(result))),
///             Frame::Cancel(_) => {}
///         }
///         Ok(())
///     }
///
///     fn encode(&mut self, message: rpc::FromClient, id: Option<&u16>, frames: &mut Vec<Frame>) -> Result<(), Error> {
///         let id = *id.ok_or_else(|| Error::malformed("no id is free"))?;
///         Ok(frames.push(match message {
///             rpc::FromClient::Calls(call::FromCaller::Ask(number)) => Frame::Ask(id, number),
///             rpc::FromClient::Callbacks(call::FromCallee::Answer(result)) => Frame::Answer(id, result),
///         }))
///     }
///
///     fn allocate(&mut self, _: rpc::Lane) -> Option<u16> {
///         self.free_ids.pop()
///     }
///
///     fn free(&mut self, lane: rpc::Lane, id: u16) {
///         if lane == rpc::Lane::Calls {
///             self.free_ids.push(id);
///         }
///     }
///
///     fn when_full(&mut self, _: rpc::Lane) -> WhenFull {
///         WhenFull::End
///     }
///
///     fn cancel(&mut self, _: rpc::Lane, id: Option<&u16>, frames: &mut Vec<Frame>) -> Late {
///         frames.extend(id.map(|&id| Frame::Cancel(id)));
///         Late::MayCome
///     }
///
///     fn decline(&mut self, _: rpc::Lane, id: Option<&u16>, frames: &mut Vec<Frame>) {
///         frames.extend(id.map(|&id| Frame::Answer(id, None)));
///     }
/// }
/// # fn main() {}
/// ```
#[allow(unused_variables, reason = "the names are documentation")]
pub trait Router: Send + 'static {
    /// The side that this program plays, such as `db::Client`.
    type Side: Side<Sends: Send, Receives: Send>;
    /// A frame from the peer.
    type Incoming: Send + 'static;
    /// A frame to the peer.
    type Outgoing: Send + 'static;
    /// What tells the conversations of a `many` lane apart, such as a number or a position in a queue. Each lane
    /// has ids of its own. With no such lane, use `()`.
    type Id: Clone + Eq + Hash + Send + 'static;

    /// Says which conversation a frame belongs to, as soon as it arrives.
    ///
    /// # Errors
    /// An error ends the connection.
    fn route(
        &mut self,
        frame: &Self::Incoming,
    ) -> Result<Route<<Self::Side as Side>::Lane, Self::Id>, Error>;

    /// Adds to `messages` those that a frame stands for, which may be none. It is called when the frame's
    /// conversation receives it, so `expected` has the labels that may come next there, sorted.
    ///
    /// # Errors
    /// An error fails that conversation, which is then [given up](mod@crate::connection#under-a-router).
    fn decode(
        &mut self,
        lane: <Self::Side as Side>::Lane,
        frame: Self::Incoming,
        expected: &[&str],
        messages: &mut Vec<<Self::Side as Side>::Receives>,
    ) -> Result<(), Error>;

    /// Adds to `frames` those that a message stands for, which may be none. They are written next to each other.
    /// `id` is that of its conversation, if it has one.
    ///
    /// # Errors
    /// An error fails that conversation, which is then [given up](mod@crate::connection#under-a-router). Nothing of the
    /// message is written.
    fn encode(
        &mut self,
        message: <Self::Side as Side>::Sends,
        id: Option<&Self::Id>,
        frames: &mut Vec<Self::Outgoing>,
    ) -> Result<(), Error>;

    /// Gives an id to a conversation that this side has opened, just before its first message is encoded. The
    /// default is none, which suits a conversation in which the peer sends nothing.
    ///
    /// It cannot wait. So keep `max_conversations` within the number of ids; or give `None` when they run out, and
    /// fail in `encode`.
    fn allocate(&mut self, lane: <Self::Side as Side>::Lane) -> Option<Self::Id> {
        None
    }

    /// The conversation that had `id` is over, and no late frame of it is expected. So the id can be used again.
    /// It is also called for ids that the peer has chosen, so look at `lane` before you return one to your own pool.
    fn free(&mut self, lane: <Self::Side as Side>::Lane, id: Self::Id) {}

    /// What happens when a conversation of `lane` has
    /// [`max_buffered_messages`](crate::net::Limits::max_buffered_messages) frames unread. The default is to wait.
    fn when_full(&mut self, lane: <Self::Side as Side>::Lane) -> WhenFull {
        WhenFull::Wait
    }

    /// This side has given up a conversation in which the peer sends next. It may add a cancellation to `frames`.
    /// By default it adds none, and says that late messages may come.
    fn cancel(
        &mut self,
        lane: <Self::Side as Side>::Lane,
        id: Option<&Self::Id>,
        frames: &mut Vec<Self::Outgoing>,
    ) -> Late {
        Late::MayCome
    }

    /// This side has given up a conversation in which it is to send next. It may add a frame to `frames` that
    /// tells the peer, such as an error response.
    ///
    /// If neither this nor [`cancel`](Self::cancel) has added one, the peer would wait for ever, so the connection
    /// closes. It stays open if the conversation, after the frames that have arrived, is at its start or at a phase.
    fn decline(
        &mut self,
        lane: <Self::Side as Side>::Lane,
        id: Option<&Self::Id>,
        frames: &mut Vec<Self::Outgoing>,
    ) {
    }
}

/// Where an incoming frame belongs.
///
/// ```
/// use overtake::connection::Route;
///
/// overtake::protocol! { mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(u32); } }
/// overtake::connection! { mod rpc(Client, Server) { calls: many call(Client, Server); } }
///
/// /// A frame with no id is a keep-alive.
/// fn route(id: Option<u16>) -> Route<rpc::Lane, u16> {
///     id.map_or(Route::Drop, |id| Route::Continues(rpc::Lane::Calls, id))
/// }
/// # fn main() {}
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route<Lane, Id> {
    /// To the conversation of a plain lane. On a `many` lane, it opens a conversation that has no id and gets no
    /// other frame, as a notification does.
    To(Lane),
    /// It opens a conversation of a `many` lane. The peer is taken to have left an earlier one with that id, whose
    /// sends then fail; [`Router::free`] is not called for it. If the peer retransmits, as MQTT does, keep the ids
    /// that are open, give `Drop` for a repeat, and forget each id in `free`.
    Opens(Lane, Id),
    /// It continues a conversation of a `many` lane. If none has that id, the frame is dropped.
    Continues(Lane, Id),
    /// It is the last frame of a conversation of a `many` lane, which the peer has then left. The id is free at once.
    /// `Continues` is enough for a message that ends the protocol. Use this for one that does not, such as a cancellation.
    Ends(Lane, Id),
    /// Nowhere, as for a keep-alive.
    Drop,
}

/// What a frame does to a conversation whose queue is full. See [`Router::when_full`].
///
/// ```
/// use overtake::connection::WhenFull;
///
/// fn when_full(may_lose_messages: bool) -> WhenFull {
///     if may_lose_messages { WhenFull::End } else { WhenFull::Wait }
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WhenFull {
    /// The driver stops reading until there is room. That stalls every lane, and loses nothing. It suits the rows
    /// of a query. A conversation that is blocked in an early send still fails with `TooLarge`.
    ///
    /// The driver also waits when the peer opens a conversation past `max_conversations`. It refuses that one only if
    /// all the others have been accepted and their protocol lets the peer send again, since they may need the frames
    /// behind it.
    Wait,
    /// The conversation reads what is in its queue, and then fails with `TooLarge`. It suits notices that nobody
    /// may be reading. A conversation that the peer opens past `max_conversations` is refused.
    End,
}

/// Whether the peer still sends in a conversation that was given up. See [`Router::cancel`].
///
/// ```
/// use overtake::connection::Late;
///
/// /// The server answers even a call that is cancelled.
/// fn cancel(id: u32, frames: &mut Vec<String>) -> Late {
///     frames.push(format!("cancel {id}"));
///     Late::MayCome
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Late {
    /// The driver discards its messages for as long as the protocol has the peer send next, and holds its id
    /// until then.
    MayCome,
    /// Its id is free at once.
    NoneWillCome,
}
