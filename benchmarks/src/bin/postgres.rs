//! The client of the example `postgres` against tokio-postgres, on one server.
//!
//! Without `PGPORT`, it runs itself again under `.ci/with-postgres`.

#[expect(dead_code, reason = "only pipelines are measured")]
#[path = "../../../examples/postgres/client.rs"]
mod client;
#[path = "../../../examples/postgres/protocol.rs"]
mod protocol;
#[path = "../../../examples/postgres/router.rs"]
mod router;

use std::{cell::RefCell, env, net::SocketAddr, process::Command};

use anyhow::{Result, ensure};
use client::{Client, Login};
use futures::future::try_join_all;
use overtake_benchmarks::{Figure, Table, race, repository};
use tokio_postgres::NoTls;

const SQL: &str = "SELECT $1::int + 1";
const QUERIES: i32 = 10_000;

fn main() -> Result<()> {
    let Ok(port) = env::var("PGPORT") else {
        let status = Command::new(repository().join(".ci/with-postgres"))
            .arg(env::current_exe()?)
            .status()?;
        ensure!(status.success(), "{status}");
        return Ok(());
    };
    let address = SocketAddr::from(([127, 0, 0, 1], port.parse()?));
    let login = Login {
        user: &env::var("PGUSER")?,
        password: &env::var("PGPASSWORD")?,
        database: &env::var("PGDATABASE")?,
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;

    let (lane, _, driver) = runtime.block_on(client::connect(address))?;
    runtime.spawn(driver);
    let mut ours = runtime.block_on(Client::log_in(lane, &login))?;
    let (our_statement, ours) = (runtime.block_on(ours.prepare(SQL))?, RefCell::new(ours));

    let mut config = tokio_postgres::Config::new();
    config
        .hostaddr(address.ip())
        .port(address.port())
        .user(login.user)
        .password(login.password)
        .dbname(login.database);
    let (theirs, driver) = runtime.block_on(config.connect(NoTls))?;
    runtime.spawn(driver);
    let their_statement = runtime.block_on(theirs.prepare(SQL))?;

    let mut table = Table::new(
        "postgres",
        &["Queries in a pipeline", "Our client, thousand queries a second", "÷ tokio-postgres"],
    );
    for depth in [10, 1_000] {
        let with_overtake = || {
            for _ in 0..QUERIES / depth {
                let calls = (0..depth).map(|number| our_statement.with(&[number])).collect();
                let outcomes = runtime.block_on(ours.borrow_mut().pipeline(calls)).unwrap();
                let numbers = outcomes
                    .into_iter()
                    .map(|rows| rows.unwrap()[0][0].as_ref().unwrap().parse::<i32>().unwrap());
                assert!(numbers.eq(1..=depth));
            }
        };
        let with_tokio_postgres = || {
            let query = async |number: i32| theirs.query_one(&their_statement, &[&number]).await;
            for _ in 0..QUERIES / depth {
                let rows = runtime.block_on(try_join_all((0..depth).map(&query))).unwrap();
                assert!(rows.iter().map(|row| row.get::<_, i32>(0)).eq(1..=depth));
            }
        };
        let [ours, theirs] = race(9, [&with_overtake, &with_tokio_postgres]);
        table.row(
            depth,
            [Figure::new(f64::from(QUERIES) / ours / 1e3, 0, ""), Figure::ratio(theirs / ours)],
        );
    }
    table.print();
    Ok(())
}
