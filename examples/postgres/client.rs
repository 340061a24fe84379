//! The client. Every function that talks to the server is checked, except [`cancel`].

use std::{net::SocketAddr, sync::Arc};

use anyhow::Result;
use futures_util::{Stream, stream};
use overtake::{Driver, Endpoint, Start, session};
use postgres_protocol::{
    authentication::sasl::{ChannelBinding, ScramSha256},
    message::frontend,
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use super::{
    protocol::{Call, CancelKey, Row, ServerError, events, sql},
    router,
};

/// The most queries that a pipeline has in flight.
const WINDOW: usize = 256;

/// What the server made of one query. An `Err` here leaves the connection as it was.
pub type Outcome = Result<Vec<Row>, ServerError>;

pub struct Login<'a> {
    pub user: &'a str,
    pub password: &'a str,
    pub database: &'a str,
}

pub struct Statement(Arc<str>);

impl Statement {
    pub fn with(&self, parameters: &[impl ToString]) -> Call {
        Call {
            statement: self.0.clone(),
            parameters: parameters.iter().map(ToString::to_string).collect(),
        }
    }
}

pub struct Client {
    conn: Endpoint<sql::Client, sql::Idle>,
    statements: usize,
    pub key: CancelKey,
}

/// It borrows its client. Dropping it closes the connection, so that the server rolls it back.
pub struct Transaction<'a> {
    conn: Endpoint<sql::Client, sql::Open>,
    _client: &'a mut Client,
}

/// Gives the lane of queries, for [`Client::log_in`], that of events, and the driver to spawn.
pub async fn connect(
    address: SocketAddr,
) -> Result<(Endpoint<sql::Client>, Endpoint<events::Listener>, Driver)> {
    let socket = TcpStream::connect(address).await?;
    socket.set_nodelay(true)?;
    let (lanes, driver) = router::lanes(socket);
    Ok((lanes.sql, lanes.events, driver))
}

#[session(self.conn: Endpoint<sql::Client, sql::Idle>, recover, exhaustive, subtyping = "fair")]
impl Client {
    pub async fn log_in(mut ch: Endpoint<sql::Client>, login: &Login<'_>) -> Result<Self> {
        ch.send(Startup { user: login.user.into(), database: login.database.into() }).await?;
        if let UseScram = ch.recv().await? {
            let mut scram =
                ScramSha256::new(login.password.as_bytes(), ChannelBinding::unsupported());
            ch.send(Nonce(scram.message().to_vec())).await?;
            let Challenge(challenge) = ch.recv().await?;
            scram.update(&challenge)?;
            ch.send(Proof(scram.message().to_vec())).await?;
            let Signature(signature) = ch.recv().await?;
            scram.finish(&signature)?;
            let LoggedIn = ch.recv().await?;
        }
        let Key(key) = ch.recv().await?;
        let Ready = ch.recv().await?;
        Ok(Self { conn: ch.at::<sql::Idle>(), statements: 0, key })
    }

    /// Runs any number of statements, and gives the rows of them all.
    pub async fn simple(&mut self, sql: &str) -> Result<Vec<Row>> {
        self.conn.send(Simple(sql.into())).await?;
        Ok(outcome(&mut self.conn).await??)
    }

    pub async fn prepare(&mut self, sql: &str) -> Result<Statement> {
        self.statements += 1;
        let name = Arc::<str>::from(format!("s{}", self.statements));
        self.conn.send(Prepare { name: name.clone(), sql: sql.into() }).await?;
        outcome(&mut self.conn).await??;
        Ok(Statement(name))
    }

    /// Pipelines queries that succeed or fail each by itself.
    pub async fn pipeline(&mut self, calls: Vec<Call>) -> Result<Vec<Outcome>> {
        let (mut calls, mut sent, mut outcomes) = (calls.into_iter(), 0, Vec::new());
        loop {
            if sent < outcomes.len() + WINDOW
                && let Some(call) = calls.next()
            {
                self.conn.feed(Query(call)).await?;
                sent += 1;
            } else if self.conn.expects() {
                outcomes.push(outcome(&mut self.conn).await?);
            } else {
                self.conn.flush().await?;
                return Ok(outcomes);
            }
        }
    }

    /// Pipelines statements that all succeed, or are all undone.
    pub async fn batch(&mut self, calls: Vec<Call>) -> Result<Vec<Row>> {
        self.conn.feed(Batch).await?;
        for call in calls {
            self.conn.feed(Step(call)).await?;
        }
        self.conn.send(Sync).await?;
        Ok(outcome(&mut self.conn).await??)
    }

    /// Gives the rows as they arrive. If it is dropped half way, the next call discards the rest.
    pub async fn cursor(&mut self, call: Call) -> Result<impl Stream<Item = Result<Row>> + '_> {
        self.conn.send(Query(call)).await?;
        Ok(stream::try_unfold(self.conn.lend::<sql::Rows>(), next_row))
    }

    pub async fn begin(&mut self) -> Result<Transaction<'_>> {
        self.conn.send(Begin).await?;
        outcome(&mut self.conn).await??;
        Ok(Transaction { conn: self.conn.lend::<sql::Open>(), _client: self })
    }

    pub async fn close(mut self) -> Result<()> {
        Ok(self.conn.send(Terminate).await?)
    }
}

#[session(self.conn: Endpoint<sql::Client, sql::Open>, recover, exhaustive)]
impl Transaction<'_> {
    pub async fn query(&mut self, call: Call) -> Result<Vec<Row>> {
        self.conn.send(Query(call)).await?;
        Ok(outcome(&mut self.conn).await??)
    }

    pub async fn end(mut self, commits: bool) -> Result<()> {
        self.conn.send(if commits { Commit } else { Rollback }).await?;
        let ended = outcome(&mut self.conn).await?;
        drop(self.conn.at::<sql::Idle>());
        Ok(ended.map(drop)?)
    }
}

/// Receives up to `Ready`, and gives the rows or the first error.
#[session]
async fn outcome(ch: &mut Endpoint<sql::Client>) -> Result<Outcome, overtake::Error> {
    let (mut rows, mut errors) = (Vec::new(), Vec::new());
    loop {
        match ch.recv().await? {
            Row(row) => rows.push(row),
            Complete(_) => {}
            Failed(error) => errors.push(error),
            Ready => return Ok(errors.into_iter().next().map_or(Ok(rows), Err)),
        }
    }
}

type Rest = Endpoint<sql::Client, sql::Rows>;

#[session(exhaustive)]
async fn next_row(mut ch: Endpoint<sql::Client, sql::Rows>) -> Result<Option<(Row, Rest)>> {
    loop {
        match ch.recv().await? {
            Row(row) => return Ok(Some((row, ch))),
            Complete(_) => {}
            // The next call discards the `Ready`.
            Failed(error) => return Err(error.into()),
            Ready => {
                drop(ch.at::<sql::Idle>());
                return Ok(None);
            }
        }
    }
}

#[session]
pub async fn next_event(ch: &mut Endpoint<events::Listener, Start>) -> Result<events::FromServer> {
    Ok(ch.recv().await?)
}

/// Asks the server to stop a query. That takes a connection of its own, with one frame.
pub async fn cancel(address: SocketAddr, key: CancelKey) -> Result<()> {
    let (mut socket, mut request) = (TcpStream::connect(address).await?, bytes::BytesMut::new());
    frontend::cancel_request(key.process, key.secret, &mut request);
    socket.write_all(&request).await?;
    socket.read_to_end(&mut Vec::new()).await?;
    Ok(())
}
