//! A PostgreSQL client with two lanes, which puts a real server through each thing that it can do.
//!
//! ```sh
//! .ci/with-postgres cargo run --example postgres --features postgres
//! ```
//!
//! That script starts a server on loopback. For one of your own, set `PGPORT`, `PGUSER`, `PGPASSWORD` and
//! `PGDATABASE`. The example makes only temporary tables.

mod client;
mod protocol;
mod router;

use std::{env, net::SocketAddr, pin::pin, time::Duration};

use anyhow::{Context, Result};
use client::{Client, Login, next_event};
use futures_util::TryStreamExt;
use overtake::Endpoint;
use protocol::{Row, ServerError, events};
use tokio::{task::JoinHandle, time::timeout};

struct Connected {
    client: Client,
    events: Endpoint<events::Listener>,
    driver: JoinHandle<Result<(), overtake::Error>>,
}

async fn connect(address: SocketAddr, login: &Login<'_>) -> Result<Connected> {
    let (sql, events, driver) = client::connect(address).await?;
    let driver = tokio::spawn(driver);
    Ok(Connected { client: Client::log_in(sql, login).await?, events, driver })
}

fn first_column(rows: &[Row]) -> Vec<&str> {
    rows.iter().map(|row| row[0].as_deref().unwrap_or("NULL")).collect()
}

fn code(error: anyhow::Error) -> Result<String> {
    Ok(error.downcast::<ServerError>()?.code)
}

async fn queries(client: &mut Client) -> Result<()> {
    assert_eq!(first_column(&client.simple("SELECT 1; SELECT NULL").await?), ["1", "NULL"]);
    assert!(client.simple("").await?.is_empty());
    assert_eq!(code(client.simple("SELEKT").await.unwrap_err())?, "42601");

    let divide = client.prepare("SELECT 12 / $1::int").await?;
    let outcomes =
        client.pipeline((0..1000).map(|index| divide.with(&[3 - index % 4])).collect()).await?;
    assert_eq!(outcomes.iter().filter(|outcome| outcome.is_ok()).count(), 750);
    assert!(matches!(&outcomes[3], Err(error) if error.code == "22012"));
    assert!(matches!(&outcomes[4], Ok(rows) if first_column(rows) == ["4"]));
    println!("simple queries, and a pipeline in which every fourth query fails");
    Ok(())
}

async fn transactions(client: &mut Client) -> Result<()> {
    client.simple("CREATE TEMPORARY TABLE seats (number int PRIMARY KEY)").await?;
    let book = client.prepare("INSERT INTO seats VALUES ($1) RETURNING number").await?;
    let booking = |seats: &[u32]| Vec::from_iter(seats.iter().map(|seat| book.with(&[seat])));
    assert_eq!(first_column(&client.batch(booking(&[1, 2])).await?), ["1", "2"]);
    assert_eq!(code(client.batch(booking(&[3, 1, 4])).await.unwrap_err())?, "23505");
    for (seat, commits) in [(5, true), (6, false)] {
        let mut transaction = client.begin().await?;
        transaction.query(book.with(&[seat])).await?;
        transaction.end(commits).await?;
    }
    assert_eq!(
        first_column(&client.simple("SELECT * FROM seats ORDER BY 1").await?),
        ["1", "2", "5"]
    );
    println!("a batch with an error in the middle, a commit and a rollback");
    Ok(())
}

async fn listening(
    Connected { client, events, .. }: &mut Connected,
    other: &mut Client,
) -> Result<()> {
    client.simple("LISTEN news").await?;
    other.simple("NOTIFY news, 'hello'").await?;
    assert_eq!(
        next_event(events).await?,
        events::FromServer::Notification { channel: "news".into(), payload: "hello".into() }
    );

    let noisy = "CREATE FUNCTION pg_temp.noisy(n int) RETURNS int LANGUAGE plpgsql AS 'BEGIN RAISE NOTICE ''row %'', n; RETURN n; END'";
    client.simple(noisy).await?;
    assert_eq!(
        first_column(&client.simple("SELECT pg_temp.noisy(generate_series(1, 2))").await?),
        ["1", "2"]
    );
    for text in ["row 1", "row 2"] {
        assert_eq!(next_event(events).await?, events::FromServer::Notice(text.into()));
    }
    println!("a notification while idle, and notices between rows");
    Ok(())
}

async fn interruptions(client: &mut Client, address: SocketAddr) -> Result<()> {
    let count = client.prepare("SELECT generate_series(1, $1::int)").await?;
    assert_eq!(client.cursor(count.with(&[3])).await?.try_collect::<Vec<_>>().await?.len(), 3);
    {
        let mut cursor = pin!(client.cursor(count.with(&[50_000])).await?);
        assert_eq!(cursor.try_next().await?, Some(vec![Some("1".into())]));
    }
    assert_eq!(
        first_column(&client.simple("SELECT 'after the cursor'").await?),
        ["after the cursor"]
    );

    assert!(
        timeout(Duration::from_millis(200), client.simple("SELECT pg_sleep(60)")).await.is_err()
    );
    client::cancel(address, client.key).await?;
    assert_eq!(
        first_column(&client.simple("SELECT 'after the timeout'").await?),
        ["after the timeout"]
    );
    println!("the connection works after a dropped cursor and a timeout");
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let setting =
        |name| env::var(name).with_context(|| format!("set {name}, or use .ci/with-postgres"));
    let address = SocketAddr::from(([127, 0, 0, 1], setting("PGPORT")?.parse()?));
    let login = Login {
        user: &setting("PGUSER")?,
        password: &setting("PGPASSWORD")?,
        database: &setting("PGDATABASE")?,
    };
    let refusal = connect(address, &Login { password: "wrong", ..login }).await.err();
    println!("a wrong password gives: {:#}", refusal.context("a wrong password was accepted")?);

    let (mut first, mut second) =
        (connect(address, &login).await?, connect(address, &login).await?);
    queries(&mut first.client).await?;
    transactions(&mut first.client).await?;
    listening(&mut first, &mut second.client).await?;
    interruptions(&mut first.client, address).await?;

    drop(second.client.begin().await?);
    assert!(
        second.client.simple("SELECT 1").await.is_err()
            && next_event(&mut second.events).await.is_err()
    );
    println!("a transaction that is dropped closes its connection");

    first.client.close().await?;
    Ok(first.driver.await??)
}
