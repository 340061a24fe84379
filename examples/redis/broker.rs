//! Who listens on which channel. A publisher never waits: a subscriber that lags is cut off.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use bytes::Bytes;
use tokio::sync::{Notify, mpsc};

use crate::protocol::Post;

/// The most memory that the posts waiting for one subscriber may take.
const MAX_BACKLOG: usize = 32 << 20;

fn size(post: &Post) -> usize {
    size_of::<Post>() + post.channel.len() + post.payload.len()
}

/// The publishers' side of an [`Inbox`].
struct Slot {
    posts: mpsc::UnboundedSender<Post>,
    backlog: AtomicUsize,
    overflow: Notify,
}

impl Slot {
    /// After one post has been refused all are, so a subscriber never sees a gap.
    fn deliver(&self, post: &Post) -> bool {
        let add = |backlog| Some(backlog + size(post)).filter(|&sum| sum <= MAX_BACKLOG);
        if self.backlog.fetch_update(Relaxed, Relaxed, add).is_ok() {
            return self.posts.send(post.clone()).is_ok();
        }
        self.backlog.store(usize::MAX / 2, Relaxed);
        self.overflow.notify_one();
        false
    }
}

/// For each channel, its subscribers by their ids.
type Channels = HashMap<Bytes, HashMap<usize, Arc<Slot>>>;

#[derive(Default)]
pub struct Broker {
    channels: Mutex<Channels>,
    next_id: AtomicUsize,
}

impl Broker {
    fn channels(&self) -> MutexGuard<'_, Channels> {
        self.channels.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the number of subscribers that took it.
    pub fn publish(&self, post: &Post) -> i64 {
        let channels = self.channels();
        let slots = channels.get(&post.channel).into_iter().flat_map(HashMap::values);
        slots.filter(|slot| slot.deliver(post)).count() as i64
    }

    pub fn inbox(&self) -> Inbox<'_> {
        let (sender, posts) = mpsc::unbounded_channel();
        let slot = Slot { posts: sender, backlog: AtomicUsize::new(0), overflow: Notify::new() };
        let id = self.next_id.fetch_add(1, Relaxed);
        Inbox { broker: self, id, slot: Arc::new(slot), posts, channels: BTreeSet::new() }
    }
}

/// One connection's subscriptions, and the posts that wait for it.
pub struct Inbox<'a> {
    broker: &'a Broker,
    id: usize,
    slot: Arc<Slot>,
    posts: mpsc::UnboundedReceiver<Post>,
    channels: BTreeSet<Bytes>,
}

impl Inbox<'_> {
    /// Gives the number of its subscriptions.
    pub fn subscribe(&mut self, channel: &Bytes) -> usize {
        let slot = self.slot.clone();
        self.broker.channels().entry(channel.clone()).or_default().insert(self.id, slot);
        self.channels.insert(channel.clone());
        self.channels.len()
    }

    /// Gives the number of its subscriptions.
    pub fn unsubscribe(&mut self, channel: &Bytes) -> usize {
        self.channels.remove(channel);
        let mut channels = self.broker.channels();
        if let Some(slots) = channels.get_mut(channel) {
            slots.remove(&self.id);
            if slots.is_empty() {
                channels.remove(channel);
            }
        }
        self.channels.len()
    }

    /// Gives the channels that it has left.
    pub fn unsubscribe_all(&mut self) -> Vec<Bytes> {
        let channels = Vec::from_iter(std::mem::take(&mut self.channels));
        for channel in &channels {
            self.unsubscribe(channel);
        }
        channels
    }

    pub fn waiting(&self) -> usize {
        self.posts.len()
    }

    /// Cancelling it loses nothing.
    pub async fn next(&mut self) -> Post {
        let post = self.posts.recv().await.expect("the inbox holds a sender");
        self.slot.backlog.fetch_sub(size(&post), Relaxed);
        post
    }

    /// Completes once a post has been refused for lack of room.
    pub fn overflow(&self) -> impl Future<Output = ()> + use<> {
        let slot = self.slot.clone();
        async move { slot.overflow.notified().await }
    }
}

impl Drop for Inbox<'_> {
    fn drop(&mut self) {
        self.unsubscribe_all();
    }
}
