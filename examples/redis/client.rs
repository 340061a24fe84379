//! A client whose clones share one connection, and a subscriber, which needs its own.

use std::{
    collections::VecDeque,
    fmt, io, iter,
    sync::{Arc, OnceLock},
};

use bytes::Bytes;
use overtake::{Endpoint, net::Limits, session};
use tokio::{
    net::{TcpStream, ToSocketAddrs},
    sync::{mpsc, oneshot},
};

use crate::{
    format::{ClientFormat, MAX_VALUE},
    protocol::{Post, redis},
};

/// How many commands may wait to be sent, before their callers wait too.
const MAX_QUEUED: usize = 1024;
const UNASKED: &str = "a reply to no command";

#[derive(Clone, Debug)]
pub enum Error {
    /// The server's reply was an error. The connection still works.
    Refused(String),
    /// The connection is of no more use.
    Lost(Arc<io::Error>),
}

impl Error {
    fn lost(reason: impl Into<String>) -> Self {
        io::Error::other(reason.into()).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(text) => write!(f, "refused: {}", text.escape_debug()),
            Self::Lost(error) => write!(f, "no connection: {error}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Lost(Arc::new(error))
    }
}

impl From<overtake::Error> for Error {
    fn from(error: overtake::Error) -> Self {
        io::Error::from(error).into()
    }
}

async fn connect(address: impl ToSocketAddrs) -> io::Result<Endpoint<redis::Client>> {
    let limits = Limits::default().max_frame(2 * MAX_VALUE);
    Ok(Endpoint::over_format(TcpStream::connect(address).await?, ClientFormat, limits))
}

/// The commands that have one reply each, and so can share a connection.
enum Command {
    Ping,
    Get(Bytes),
    Set(Bytes, Bytes),
    Del(Vec<Bytes>),
    Incr(Bytes),
    Publish(Post),
}

/// The endpoint has checked each reply against its command, so a caller knows which field is its own.
#[derive(Default)]
struct Reply {
    value: Option<Bytes>,
    integer: i64,
}

type Caller = oneshot::Sender<Result<Reply, Error>>;

/// Sends each command without waiting for the replies before it, until every `Client` is dropped.
#[session(subtyping = "fair")]
async fn multiplex(
    mut ch: Endpoint<redis::Client>,
    jobs: &mut mpsc::Receiver<(Command, Caller)>,
    callers: &mut VecDeque<Caller>,
) -> Result<(), Error> {
    let (mut batch, mut is_open) = (Vec::new(), true);
    while is_open || ch.expects() {
        let is_due = ch.expects();
        tokio::select! {
            biased;
            // When this has to read, it first writes what has been fed.
            reply = ch.recv() => {
                let reply = match reply? {
                    Pong | Done | Nil => Ok(Reply::default()),
                    Value(value) => Ok(Reply { value: Some(value), integer: 0 }),
                    Integer(integer) => Ok(Reply { value: None, integer }),
                    Failed(text) => Err(text),
                };
                if !is_due {
                    // Redis sends an error unasked when it turns a connection away.
                    return Err(Error::lost(reply.err().unwrap_or(UNASKED.into())));
                }
                // A caller that has been cancelled no longer wants its reply.
                callers.pop_front().map(|caller| caller.send(reply.map_err(Error::Refused)));
            }
            count = jobs.recv_many(&mut batch, MAX_QUEUED), if is_open => {
                if count == 0 {
                    is_open = false;
                }
                if is_due {
                    // Other callers are at work. Let them add to this write: each costs a system call.
                    tokio::task::yield_now().await;
                    batch.extend(iter::from_fn(|| jobs.try_recv().ok()).take(MAX_QUEUED));
                }
                for (command, caller) in batch.drain(..) {
                    callers.push_back(caller);
                    match command {
                        Command::Ping => ch.feed(Ping).await?,
                        Command::Get(key) => ch.feed(Get(key)).await?,
                        Command::Set(key, value) => ch.feed(Set(key, value)).await?,
                        Command::Del(keys) => ch.feed(Del(keys)).await?,
                        Command::Incr(key) => ch.feed(Incr(key)).await?,
                        Command::Publish(post) => ch.feed(Publish(post)).await?,
                    }
                }
            }
        }
    }
    ch.send(Quit).await?;
    let (Done | Failed(_)) = ch.recv().await?;
    Ok(())
}

/// A handle to one connection, which closes when the last clone is dropped. It does not reconnect.
///
/// A call that is cancelled may still take effect, but its reply goes to no other call.
#[derive(Clone)]
pub struct Client {
    jobs: mpsc::Sender<(Command, Caller)>,
    failure: Arc<OnceLock<Error>>,
}

impl Client {
    pub async fn connect(address: impl ToSocketAddrs) -> Result<Self, Error> {
        let ch = connect(address).await?;
        let (sender, mut jobs) = mpsc::channel(MAX_QUEUED);
        let client = Self { jobs: sender, failure: Arc::default() };
        let failure = client.failure.clone();
        tokio::spawn(async move {
            // The callers are dropped only when the failure is there for them to read.
            let mut callers = VecDeque::new();
            if let Err(error) = multiplex(ch, &mut jobs, &mut callers).await {
                failure.get_or_init(|| error);
            }
        });
        Ok(client)
    }

    async fn call(&self, command: Command) -> Result<Reply, Error> {
        let (caller, reply) = oneshot::channel();
        // If the connection has gone this drops `caller`, which the next line sees.
        let _ = self.jobs.send((command, caller)).await;
        reply.await.unwrap_or_else(|_| {
            Err(self.failure.get().cloned().unwrap_or_else(|| Error::lost("it has closed")))
        })
    }

    pub async fn ping(&self) -> Result<(), Error> {
        self.call(Command::Ping).await.map(drop)
    }

    pub async fn get(&self, key: impl Into<Bytes>) -> Result<Option<Bytes>, Error> {
        Ok(self.call(Command::Get(key.into())).await?.value)
    }

    pub async fn set(&self, key: impl Into<Bytes>, value: impl Into<Bytes>) -> Result<(), Error> {
        self.call(Command::Set(key.into(), value.into())).await.map(drop)
    }

    /// Gives the number of keys that were there.
    pub async fn del(&self, keys: impl IntoIterator<Item: Into<Bytes>>) -> Result<i64, Error> {
        let keys = keys.into_iter().map(Into::into).collect();
        Ok(self.call(Command::Del(keys)).await?.integer)
    }

    pub async fn incr(&self, key: impl Into<Bytes>) -> Result<i64, Error> {
        Ok(self.call(Command::Incr(key.into())).await?.integer)
    }

    /// Gives the number of subscribers that took it.
    pub async fn publish(
        &self,
        channel: impl Into<Bytes>,
        payload: impl Into<Bytes>,
    ) -> Result<i64, Error> {
        let post = Post { channel: channel.into(), payload: payload.into() };
        Ok(self.call(Command::Publish(post)).await?.integer)
    }
}

/// A connection that listens on at least one channel. It sends each command early, while the
/// server is still streaming.
pub struct Subscriber {
    ch: Endpoint<redis::Client, redis::Listening>,
    /// What arrived while a command was on its way.
    posts: VecDeque<Post>,
}

#[session(self.ch: Endpoint<redis::Client, redis::Listening>, subtyping = "fair")]
impl Subscriber {
    pub async fn connect(
        address: impl ToSocketAddrs,
        channel: impl Into<Bytes>,
    ) -> Result<Self, Error> {
        let mut ch: Endpoint<redis::Client> = connect(address).await?;
        ch.send(Subscribe(channel.into())).await?;
        match ch.recv().await? {
            Subscribed(..) => Ok(Self { ch: ch.at::<redis::Listening>(), posts: VecDeque::new() }),
            Failed(text) => Err(Error::Refused(text)),
        }
    }

    /// Cancelling it loses nothing.
    pub async fn next(&mut self) -> Result<Post, Error> {
        if let Some(post) = self.posts.pop_front() {
            return Ok(post);
        }
        match self.ch.recv().await? {
            Message(post) => Ok(post),
            Pause => Err(Error::lost(UNASKED)),
        }
    }

    pub async fn subscribe(&mut self, channel: impl Into<Bytes>) -> Result<(), Error> {
        self.ch.send(Subscribe(channel.into())).await?;
        self.until_pause().await?;
        match self.ch.recv().await? {
            Subscribed(..) => Ok(()),
            Failed(text) => Err(Error::Refused(text)),
        }
    }

    /// Leaves every channel, and gives the posts that `next` has not.
    pub async fn close(mut self) -> Result<VecDeque<Post>, Error> {
        self.ch.send(UnsubscribeAll).await?;
        self.until_pause().await?;
        loop {
            match self.ch.recv().await? {
                Unsubscribed(..) => {}
                Left(_) => break,
                Failed(text) => return Err(Error::Refused(text)),
            }
        }
        self.ch.send(Quit).await?;
        let (Done | Failed(_)) = self.ch.recv().await?;
        Ok(self.posts)
    }

    #[session(helper)]
    async fn until_pause(&mut self) -> Result<(), Error> {
        while let Message(post) = self.ch.recv().await? {
            self.posts.push_back(post);
        }
        Ok(())
    }
}
