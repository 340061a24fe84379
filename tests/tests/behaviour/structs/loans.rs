//! Owned endpoints that go back to their lender when they are dropped.

use std::{
    pin::Pin,
    task::{Context, Waker},
};

use futures_util::FutureExt;
use overtake::{Endpoint, Error, ErrorKind, Monitored, protocol, session};

protocol! {
    #[wire]
    #[derive(Debug)]
    mod sql(Client, Server) {
        phase Idle;
        loop {
            Client -> Server {
                Echo(u32) => Server -> Client: Done(u32),
                Begin => {
                    Server -> Client: Done(u32);
                    phase Open;
                    loop {
                        Client -> Server { Run(u32) => {} Commit => break }
                        Server -> Client: Done(u32);
                    }
                    Server -> Client: Done(u32);
                }
            }
        }
    }
}

#[session]
async fn serve(mut ch: Endpoint<sql::Server>) -> Result<(), Error> {
    loop {
        if let Echo(number) = ch.recv().await? {
            ch.send(Done(number)).await?;
            continue;
        }
        ch.send(Done(0)).await?;
        while let Run(number) = ch.recv().await? {
            ch.send(Done(number)).await?;
        }
        ch.send(Done(0)).await?;
    }
}

type Idle = Endpoint<sql::Client, sql::Idle>;

fn connect(is_remote: bool) -> (Connection, impl Future<Output = Result<(), Error>>) {
    let (near, far) = tokio::io::duplex(64);
    let (client, server) = if is_remote {
        (Endpoint::over_stream(near), Endpoint::over_stream(far))
    } else {
        sql::channel()
    };
    (Connection { conn: client.monitored().at().unwrap() }, serve(server))
}

fn dial() -> Connection {
    let (connection, server) = connect(false);
    tokio::spawn(server);
    connection
}

struct Connection {
    conn: Endpoint<sql::Client, sql::Idle>,
}

struct Transaction<'a> {
    conn: Endpoint<sql::Client, sql::Open>,
    owner: &'a mut Connection,
}

#[session(self.conn: Endpoint<sql::Client, sql::Idle>)]
impl Connection {
    async fn echo(&mut self, number: u32) -> Result<u32, Error> {
        self.conn.send(Echo(number)).await?;
        let Done(number) = self.conn.recv().await?;
        Ok(number)
    }

    async fn begin(&mut self) -> Result<Transaction<'_>, Error> {
        self.conn.send(Begin).await?;
        let Done(_) = self.conn.recv().await?;
        Ok(Transaction { conn: self.conn.lend::<sql::Open>(), owner: self })
    }
}

#[session(self.conn: Endpoint<sql::Client, sql::Open>)]
impl Transaction<'_> {
    async fn run(&mut self, number: u32) -> Result<u32, Error> {
        self.conn.send(Run(number)).await?;
        let Done(number) = self.conn.recv().await?;
        Ok(number)
    }

    async fn commit(mut self) -> Result<(), Error> {
        self.conn.send(Commit).await?;
        let Done(_) = self.conn.recv().await?;
        drop(self.conn.at::<sql::Idle>());
        Ok(())
    }
}

#[session]
async fn echo(ch: &mut Endpoint<sql::Client, sql::Idle>, number: u32) -> Result<u32, Error> {
    ch.send(Echo(number)).await?;
    let Done(number) = ch.recv().await?;
    Ok(number)
}

#[tokio::test]
async fn a_transaction_borrows_its_connection() {
    let mut connection = dial();
    let mut transaction = connection.begin().await.unwrap();
    // The lender fails meanwhile, which harms neither.
    assert!(!transaction.owner.conn.is_alive());
    assert_eq!(transaction.owner.echo(1).await.unwrap_err().kind(), ErrorKind::Dead);
    assert!(!transaction.owner.conn.lend::<sql::Idle>().is_alive());
    assert_eq!(transaction.run(2).await.unwrap(), 2);
    transaction.commit().await.unwrap();
    assert!(connection.conn.is_alive());
    assert_eq!(connection.echo(3).await.unwrap(), 3);
}

#[tokio::test]
async fn a_loan_that_is_dropped_elsewhere_closes_the_connection_at_once() {
    let (mut connection, server) = connect(false);
    let server = tokio::spawn(server);
    drop(connection.begin().await.unwrap());
    assert_eq!(server.await.unwrap().unwrap_err().kind(), ErrorKind::Disconnected);
    assert!(!connection.conn.is_alive());
    let error = connection.echo(1).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Dead && error.to_string().contains("loan"), "{error}");
}

#[tokio::test]
async fn an_exchange_on_a_parameter_or_a_let_lends() {
    #[session]
    async fn begin(
        ch: &mut Endpoint<sql::Client, sql::Idle>,
    ) -> Result<Endpoint<sql::Client, sql::Open>, Error> {
        ch.send(Begin).await?;
        ch.recv().await?;
        Ok(ch.lend::<sql::Open>())
    }
    #[session]
    async fn begin_all(all: &mut [Idle]) -> Result<Vec<Endpoint<sql::Client, sql::Open>>, Error> {
        let mut loans = Vec::new();
        for one in all {
            let ch: &mut Endpoint<sql::Client, sql::Idle> = one;
            ch.send(Begin).await?;
            ch.recv().await?;
            loans.push(ch.lend::<sql::Open>());
        }
        Ok(loans)
    }
    #[session]
    async fn commit(mut ch: Endpoint<sql::Client, sql::Open>) -> Result<(), Error> {
        ch.send(Commit).await?;
        ch.recv().await?;
        drop(ch.at::<sql::Idle>());
        Ok(())
    }
    let mut all = [dial().conn, dial().conn];
    commit(begin(&mut all[0]).await.unwrap()).await.unwrap();
    for loan in begin_all(&mut all).await.unwrap() {
        commit(loan).await.unwrap();
    }
    assert!(all.iter().all(Endpoint::is_alive));
}

#[tokio::test]
async fn a_loan_is_lent_on_and_may_outlive_its_lender() {
    let mut first = dial().conn;
    let mut second: Idle = first.lend();
    let mut third: Idle = second.lend();
    assert_eq!(echo(&mut third, 1).await.unwrap(), 1);
    drop(third);
    drop(second);
    assert_eq!(echo(&mut first, 2).await.unwrap(), 2);

    let mut second: Idle = first.lend();
    let mut third: Idle = second.lend();
    drop(second);
    assert_eq!(echo(&mut third, 3).await.unwrap(), 3);
    drop(third);
    assert!(!first.is_alive());
}

#[tokio::test]
async fn a_lender_that_hangs_up_does_not_come_back_to_life() {
    for is_back in [false, true] {
        let mut lender = dial().conn;
        let loan = Some(lender.lend::<sql::Idle>()).filter(|_| !is_back);
        lender.hang_up();
        drop(loan);
        assert!(!lender.is_alive());
        assert_eq!(echo(&mut lender, 1).await.unwrap_err().kind(), ErrorKind::Dead);
    }
}

#[tokio::test]
async fn an_exchange_that_found_the_loan_out_stays_failed() {
    #[session]
    async fn retry(ch: &mut Endpoint<sql::Client, sql::Idle>, loan: Idle) -> Result<(), Error> {
        assert!(ch.send(Echo(1)).await.is_err());
        drop(loan);
        ch.recv().await.map(drop)
    }
    let mut lender = dial().conn;
    let loan = lender.lend();
    assert_eq!(retry(&mut lender, loan).await.unwrap_err().kind(), ErrorKind::Dead);
    assert_eq!(echo(&mut lender, 2).await.unwrap(), 2);
}

#[tokio::test]
async fn an_exchange_goes_on_after_plain_code_has_borrowed_its_field() {
    fn peek(connection: &mut Connection) -> bool {
        connection.conn.lend::<sql::Idle>().is_alive()
    }
    #[session(connection.conn: Endpoint<sql::Client, sql::Idle>)]
    async fn twice(connection: &mut Connection) -> Result<u32, Error> {
        connection.conn.send(Echo(1)).await?;
        connection.conn.recv().await?;
        assert!(peek(connection));
        connection.conn.send(Echo(2)).await?;
        let Done(number) = connection.conn.recv().await?;
        Ok(number)
    }
    assert_eq!(twice(&mut dial()).await.unwrap(), 2);
}

#[tokio::test]
async fn a_monitored_endpoint_gets_its_loan_back_at_any_phase() {
    let mut conn = dial().conn.monitored();
    let mut connection = Connection { conn: conn.lend().unwrap() };
    assert_eq!(conn.lend::<sql::Idle>().unwrap_err().kind(), ErrorKind::Dead);
    assert_eq!(connection.echo(1).await.unwrap(), 1);
    let mut inner = connection.conn.monitored();
    inner.send(sql::FromClient::Begin).await.unwrap();
    inner.recv().await.unwrap();
    assert!(!conn.is_alive());
    drop(inner);
    assert!(conn.is_alive() && conn.at::<sql::Open>().is_ok());
}

#[tokio::test]
async fn a_loan_cannot_be_detached_but_its_lender_can_afterwards() {
    let (mut connection, _server) = connect(true);
    let loan: Idle = connection.conn.lend();
    let refused = loan.detach::<tokio::io::DuplexStream>().map(drop).unwrap_err();
    assert_eq!(refused.error.kind(), ErrorKind::NotDetachable);
    drop(refused);
    assert!(connection.conn.detach::<tokio::io::DuplexStream>().is_ok());
}

/// Asks for `number` in one of several ways, each of which goes through a loan.
async fn call(conn: &mut Monitored<sql::Client>, way: usize, number: u32) -> Result<u32, Error> {
    let mut connection = Connection { conn: conn.lend()? };
    match way {
        0 => connection.echo(number).await,
        1 => echo(&mut connection.conn.lend(), number).await,
        _ => {
            let mut transaction = connection.begin().await?;
            let answer = transaction.run(number).await?;
            transaction.commit().await.map(|()| answer)
        }
    }
}

#[tokio::test]
async fn no_cut_or_leak_gives_a_reply_to_the_wrong_request() {
    let (mut answered, mut dead) = (0, 0);
    for case in 0..2 * 2 * 3 * 3 * 6 {
        let (is_remote, leaks) = (case % 2 == 0, case / 2 % 2 == 0);
        let (first_way, second_way, polls) = (case / 4 % 3, case / 12 % 3, case / 36);
        let (connection, server) = connect(is_remote);
        let (mut conn, mut server) = (connection.conn.monitored(), Box::pin(server.fuse()));
        // Polls a call and the server in turn, so many times.
        let mut drive = |call: &mut Pin<Box<dyn Future<Output = Result<u32, Error>> + '_>>,
                         polls| {
            let mut context = Context::from_waker(Waker::noop());
            (0..polls).find_map(|_| {
                let answer = call.now_or_never();
                let _ = server.poll_unpin(&mut context);
                answer
            })
        };
        tokio::task::yield_now().await;
        let mut first: Pin<Box<dyn Future<Output = _>>> = Box::pin(call(&mut conn, first_way, 1));
        let finished = drive(&mut first, polls).map(Result::unwrap);
        assert!(matches!(finished, None | Some(1)));
        if leaks {
            std::mem::forget(first);
        } else {
            drop(first);
        }
        let mut second: Pin<Box<dyn Future<Output = _>>> = Box::pin(call(&mut conn, second_way, 2));
        match drive(&mut second, 20).expect("the second call hangs") {
            Ok(answer) => {
                assert_eq!(answer, 2, "case {case}");
                answered += 1;
            }
            Err(error) => {
                assert!(error.kind() == ErrorKind::Dead && finished.is_none(), "{case}: {error}");
                dead += 1;
            }
        }
    }
    assert!(answered > 50 && dead > 50, "{answered} answered, {dead} dead");
}
