//! `#[session(recover)]`: an abandoned exchange does not cost the connection.

use std::{pin::Pin, time::Duration};

use futures_util::FutureExt;
use overtake::{Endpoint, Error, ErrorKind, Start, protocol, session};

protocol! {
    #[wire]
    #[derive(Debug)]
    pub mod db(Client, Server) {
        phase Idle;
        loop {
            Client -> Server {
                Echo(u32) => Server -> Client: Done(u32),
                Query(u32) => {
                    phase Rows;
                    loop { Server -> Client { Row(u32) => {} Last => break } }
                }
                Begin => {
                    Server -> Client: Done(u32);
                    phase Open;
                    Client -> Server: Commit;
                }
                Follow => loop { Server -> Client: Row(u32); }
                Bye => break,
            }
        }
    }
}

/// Gives each request's number back. A query gets it in three rows.
#[session]
pub async fn serve(mut ch: Endpoint<db::Server>) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            Echo(number) => ch.send(Done(number)).await?,
            Query(number) => {
                for _ in 0..3 {
                    ch.send(Row(number)).await?;
                }
                ch.send(Last).await?;
            }
            Begin => {
                ch.send(Done(0)).await?;
                let Commit = ch.recv().await?;
            }
            Follow => loop {
                ch.send(Row(0)).await?;
            },
            Bye => return Ok(()),
        }
    }
}

pub type Idle = Endpoint<db::Client, db::Idle>;

pub fn connect(is_remote: bool) -> (Client, Endpoint<db::Server>) {
    let (near, far) = tokio::io::duplex(64);
    let (client, server) = if is_remote {
        (Endpoint::over_stream(near), Endpoint::over_stream(far))
    } else {
        db::channel()
    };
    (Client { conn: client.monitored().at().unwrap() }, server)
}

/// A client in memory and one over a stream. Their servers run only while the test waits.
fn clients() -> [Client; 2] {
    [false, true].map(|is_remote| {
        let (client, server) = connect(is_remote);
        tokio::spawn(serve(server));
        client
    })
}

/// Polls `call` once, and cancels it.
fn abandon<T>(call: impl Future<Output = T>) {
    assert!(call.now_or_never().is_none(), "the call did not wait");
}

fn kind<T>(result: Result<T, Error>) -> Option<ErrorKind> {
    result.err().map(|error| error.kind())
}

pub struct Client {
    pub conn: Endpoint<db::Client, db::Idle>,
}

pub struct Cursor {
    conn: Endpoint<db::Client, db::Rows>,
}

#[session(self.conn: Endpoint<db::Client, db::Idle>, recover)]
impl Client {
    pub async fn echo(&mut self, number: u32) -> Result<u32, Error> {
        self.conn.send(Echo(number)).await?;
        let Done(number) = self.conn.recv().await?;
        Ok(number)
    }

    pub async fn query(&mut self, number: u32) -> Result<Cursor, Error> {
        self.conn.send(Query(number)).await?;
        Ok(Cursor { conn: self.conn.lend::<db::Rows>() })
    }

    async fn begin(&mut self) -> Result<Endpoint<db::Client, db::Open>, Error> {
        self.conn.send(Begin).await?;
        let Done(_) = self.conn.recv().await?;
        Ok(self.conn.lend::<db::Open>())
    }

    async fn follow(&mut self) -> Result<(), Error> {
        self.conn.send(Follow).await?;
        loop {
            self.conn.recv().await?;
        }
    }

    pub async fn echo_all(&mut self, numbers: Vec<u32>) -> Result<Vec<u32>, Error> {
        let mut echoes = Vec::new();
        self.conn
            .pipeline(4, numbers, Echo, |Done(number)| {
                echoes.push(number);
                if number == 13 { Err("unlucky".into()) } else { Ok(()) }
            })
            .await?;
        Ok(echoes)
    }

    #[session(helper)]
    async fn first_row(&mut self) -> anyhow::Result<u32> {
        self.conn.send(Query(5)).await?;
        self.conn.recv().await?;
        anyhow::bail!("that is enough")
    }

    async fn retry(&mut self) -> Result<u32, Error> {
        let _ = self.first_row().await;
        self.conn.send(Echo(6)).await?;
        let Done(number) = self.conn.recv().await?;
        Ok(number)
    }

    /// Sends two requests, with `meanwhile` between them.
    pub async fn interleave(&mut self, number: u32, meanwhile: Meanwhile) -> Result<u32, Error> {
        self.conn.send(Echo(number)).await?;
        meanwhile(self).await;
        self.conn.send(Echo(0)).await?;
        let Done(number) = self.conn.recv().await?;
        self.conn.recv().await?;
        Ok(number)
    }

    async fn around(&mut self, meanwhile: Meanwhile) -> Result<u32, Error> {
        self.conn.send(Echo(1)).await?;
        self.conn.recv().await?;
        meanwhile(self).await;
        self.conn.send(Echo(9)).await?;
        let Done(number) = self.conn.recv().await?;
        Ok(number)
    }

    fn borrow(&mut self) -> Idle {
        self.conn.lend::<db::Idle>()
    }

    async fn close(mut self) -> Result<(), Error> {
        self.conn.send(Bye).await
    }
}

pub type Meanwhile = fn(&mut Client) -> Pin<Box<dyn Future<Output = ()> + '_>>;

#[session(self.conn: Endpoint<db::Client, db::Rows>)]
impl Cursor {
    /// It drops the loan, wherever that stands.
    pub async fn first(mut self) -> Result<u32, anyhow::Error> {
        let Row(number) = self.conn.recv().await? else { anyhow::bail!("no rows") };
        drop(self.conn.at::<db::Rows>());
        Ok(number)
    }
}

#[session(recover)]
pub async fn echo(ch: &mut Endpoint<db::Client, db::Idle>, number: u32) -> Result<u32, Error> {
    ch.send(Echo(number)).await?;
    let Done(number) = ch.recv().await?;
    Ok(number)
}

#[session]
pub async fn plain_echo(
    ch: &mut Endpoint<db::Client, db::Idle>,
    number: u32,
) -> Result<u32, Error> {
    ch.send(Echo(number)).await?;
    let Done(number) = ch.recv().await?;
    Ok(number)
}

#[tokio::test]
async fn the_next_call_discards_the_reply_of_one_that_was_cancelled_or_leaked() {
    for mut client in clients() {
        abandon(client.echo(1));
        assert!(client.conn.is_alive());
        assert_eq!(client.echo(2).await.unwrap(), 2);

        let mut leaked = Box::pin(echo(&mut client.conn, 3));
        abandon(&mut leaked);
        std::mem::forget(leaked);
        assert_eq!(echo(&mut client.conn, 4).await.unwrap(), 4);

        abandon(echo(&mut client.conn, 5));
        client.close().await.unwrap();
    }
}

#[tokio::test]
async fn both_exchanges_need_the_option() {
    for mut client in clients() {
        abandon(plain_echo(&mut client.conn, 1));
        assert!(!client.conn.is_alive());
        assert_eq!(kind(client.echo(2).await), Some(ErrorKind::Dead));
    }
    for mut client in clients() {
        abandon(client.echo(1));
        assert_eq!(kind(plain_echo(&mut client.conn, 2).await), Some(ErrorKind::Dead));
        assert_eq!(kind(client.echo(3).await), Some(ErrorKind::Dead));
    }
    for mut client in clients() {
        abandon(client.echo(1));
        assert!(!client.conn.monitored().is_alive());
    }
}

#[tokio::test]
async fn a_recovery_can_be_cancelled() {
    for mut client in clients() {
        for number in 0..100 {
            abandon(client.echo(number));
        }
        assert_eq!(client.echo(200).await.unwrap(), 200);
    }
}

#[tokio::test]
async fn a_dropped_cursor_is_drained_and_a_dropped_transaction_closes() {
    for mut client in clients() {
        assert_eq!(client.query(1).await.unwrap().first().await.unwrap(), 1);
        assert!(client.conn.is_alive());
        drop(client.query(2).await.unwrap());
        assert_eq!(client.query(3).await.unwrap().first().await.unwrap(), 3);
        drop(client.begin().await.unwrap());
        assert!(!client.conn.is_alive());
        assert_eq!(kind(client.echo(4).await), Some(ErrorKind::Dead));
    }
}

#[tokio::test]
async fn it_is_dead_where_receives_alone_lead_nowhere() {
    for mut client in clients() {
        abandon(client.follow());
        assert!(!client.conn.is_alive());
        assert_eq!(kind(client.echo(1).await), Some(ErrorKind::Dead));
    }
}

#[tokio::test(start_paused = true)]
async fn it_dies_as_soon_as_the_peer_takes_a_way_that_does_not_lead_back() {
    protocol! {
        mod lock(Client, Server) {
            loop {
                Client -> Server: Ask;
                Server -> Client { Busy => {} Held => loop { Server -> Client: Tick; } }
            }
        }
    }
    #[session(recover)]
    async fn ask(ch: &mut Endpoint<lock::Client, Start>) -> anyhow::Result<()> {
        ch.send(Ask).await?;
        anyhow::ensure!(matches!(ch.recv().await?, Busy));
        Ok(())
    }
    let (mut client, server) = lock::channel();
    let mut server = server.monitored();
    abandon(ask(&mut client));
    assert!(client.is_alive());
    server.send(lock::FromServer::Held).await.unwrap();
    let error = tokio::time::timeout(Duration::from_secs(1), ask(&mut client)).await.unwrap();
    assert_eq!(error.unwrap_err().downcast::<Error>().unwrap().kind(), ErrorKind::Dead);
}

#[tokio::test]
async fn a_send_that_was_cut_off_or_not_flushed_is_fatal() {
    #[session(recover)]
    async fn fed(ch: &mut Endpoint<db::Client, db::Idle>) -> Result<(), Error> {
        ch.feed(Echo(1)).await?;
        std::future::pending::<()>().await;
        ch.flush().await?;
        ch.recv().await.map(drop)
    }
    let (mut client, _server) = connect(true);
    abandon(fed(&mut client.conn));
    assert!(!client.conn.is_alive());

    // The stream holds a few bytes, and nobody reads it.
    let (near, _far) = tokio::io::duplex(2);
    let mut client = Client { conn: Endpoint::over_stream(near).monitored().at().unwrap() };
    abandon(client.echo(1));
    assert!(!client.conn.is_alive());
    assert_eq!(kind(client.echo(2).await), Some(ErrorKind::Dead));
}

#[tokio::test]
async fn a_helper_or_a_pipeline_that_is_left_early_fails_only_its_exchange() {
    for mut client in clients() {
        assert_eq!(kind(client.retry().await), Some(ErrorKind::Dead));
        assert!(client.conn.is_alive());
        assert_eq!(client.echo(1).await.unwrap(), 1);

        assert_eq!(kind(client.echo_all((10..20).collect()).await), Some(ErrorKind::Pipeline));
        abandon(client.echo_all((20..30).collect()));
        assert_eq!(client.echo_all(vec![2, 3]).await.unwrap(), [2, 3]);

        assert!(client.retry().await.is_err());
        client.conn.hang_up();
        assert!(!client.conn.is_alive());
    }
}

#[tokio::test]
async fn the_first_operation_gives_the_error_of_a_recovery() {
    for is_remote in [false, true] {
        let (mut client, server) = connect(is_remote);
        abandon(client.echo(1));
        drop(server);
        assert_eq!(kind(client.echo(2).await), Some(ErrorKind::Disconnected));
        assert_eq!(kind(client.echo(3).await), Some(ErrorKind::Dead));
    }
}

#[tokio::test]
async fn an_exchange_whose_messages_were_discarded_stays_failed() {
    let ways: [Meanwhile; 3] = [
        |client| Box::pin(async { assert_eq!(client.echo(2).await.unwrap(), 2) }),
        |client| {
            Box::pin(async {
                for number in 0..100 {
                    assert_eq!(client.echo(number).await.unwrap(), number);
                    abandon(client.echo(0));
                }
                client.echo(0).await.unwrap();
            })
        },
        |client| Box::pin(async { abandon(client.echo(2)) }),
    ];
    for meanwhile in ways {
        for mut client in clients() {
            assert_eq!(kind(client.interleave(1, meanwhile).await), Some(ErrorKind::Dead));
            assert_eq!(client.echo(3).await.unwrap(), 3);
        }
    }
}

#[tokio::test]
async fn an_exchange_at_its_phase_goes_on_after_others_have_recovered() {
    let meanwhile: Meanwhile = |client| {
        Box::pin(async {
            abandon(client.echo(2));
            assert_eq!(client.echo(3).await.unwrap(), 3);
        })
    };
    for mut client in clients() {
        assert_eq!(client.around(meanwhile).await.unwrap(), 9);
    }
}

#[tokio::test]
async fn a_function_that_cannot_wait_does_not_recover() {
    for mut client in clients() {
        assert!(client.borrow().is_alive());
        abandon(client.echo(1));
        assert!(!client.borrow().is_alive());
    }
}

#[tokio::test]
async fn a_let_recovers_among_three_roles() {
    protocol! {
        mod poll(Chair, A, B) {
            loop { Chair -> A, B: Ask(u32); A -> Chair: Vote(u32); B -> Chair: Vote(u32); }
        }
    }
    #[session(recover)]
    async fn ask(all: &mut [Endpoint<poll::Chair>], number: u32) -> Result<u32, Error> {
        let ch: &mut Endpoint<poll::Chair, Start> = &mut all[0];
        ch.send_to(A, Ask(number)).await?;
        ch.send_to(B, Ask(number)).await?;
        let Vote(second) = ch.recv_from(B).await?;
        let Vote(first) = ch.recv_from(A).await?;
        Ok(first + second)
    }
    macro_rules! voter {
        ($ch:expr, $role:ty) => {{
            #[session]
            async fn vote(mut ch: Endpoint<$role>) -> Result<(), Error> {
                loop {
                    let Ask(number) = ch.recv().await?;
                    ch.send(Vote(number)).await?;
                }
            }
            tokio::spawn(vote($ch))
        }};
    }
    let (chair, a, b) = poll::channel();
    let mut all = [chair];
    voter!(b, poll::B);
    // `B`'s vote has overtaken `A`'s when the call is given up.
    assert!(tokio::time::timeout(Duration::from_millis(20), ask(&mut all, 1)).await.is_err());
    assert!(all[0].is_alive());
    voter!(a, poll::A);
    assert_eq!(ask(&mut all, 10).await.unwrap(), 20);
}

#[session(self.conn: Endpoint<db::Client, db::Idle>, recover)]
impl Client {
    async fn reconnect_and_echo(&mut self, new: Idle, number: u32) -> Result<u32, Error> {
        self.conn = new;
        self.conn.send(Echo(number)).await?;
        let Done(number) = self.conn.recv().await?;
        Ok(number)
    }

    async fn lend_idle(&mut self) -> Idle {
        self.conn.lend::<db::Idle>()
    }
}

#[tokio::test]
async fn a_method_that_first_reconnects_does_not_wait_for_the_old_reply() {
    let (mut client, _silent) = connect(false);
    abandon(client.echo(1));
    let [new, _] = clients();
    assert_eq!(client.reconnect_and_echo(new.conn, 2).await.unwrap(), 2);
}

#[tokio::test]
async fn a_lender_that_has_become_monitored_does_not_take_back_a_half_read_loan() {
    for mut client in clients() {
        let cursor = client.query(1).await.unwrap();
        let mut monitored = client.conn.monitored();
        drop(cursor);
        assert!(!monitored.is_alive());
        assert_eq!(kind(monitored.recv().await), Some(ErrorKind::Dead));
    }
}

struct Borrower {
    conn: Idle,
    owner: Client,
}

/// Plain code that gives the loan back, and borrows it again.
fn renew(borrower: &mut Borrower) -> impl Future<Output = ()> {
    borrower.conn = connect(false).0.conn;
    async { borrower.conn = borrower.owner.lend_idle().await }
}

#[session(self.conn: Endpoint<db::Client, db::Idle>)]
impl Borrower {
    async fn renew_between_two_requests(&mut self) -> Result<u32, Error> {
        self.conn.send(Echo(1)).await?;
        renew(self).await;
        self.conn.send(Echo(2)).await?;
        let Done(first) = self.conn.recv().await?;
        let Done(_) = self.conn.recv().await?;
        Ok(first)
    }
}

#[tokio::test]
async fn an_exchange_without_recover_fails_once_its_lender_has_discarded_its_reply() {
    for mut owner in clients() {
        let mut borrower = Borrower { conn: owner.lend_idle().await, owner };
        assert_eq!(kind(borrower.renew_between_two_requests().await), Some(ErrorKind::Dead));
    }
}
