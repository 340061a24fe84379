//! A subset of Redis (RESP2): a server, and a client whose clones share one connection. The protocol
//! is declared in strict turns, and both sides speak the real format.
//!
//! The subset is PING, GET, SET without options, DEL, INCR, PUBLISH, SUBSCRIBE, UNSUBSCRIBE and QUIT.
//! Anything else gets an error. There is no authentication, persistence or limit on what is stored.
//!
//! The server cuts off a client whose command takes over 16 MiB, who sends 64 MiB ahead while it
//! reads no replies, or who falls 32 MiB behind on its subscriptions.
//!
//! `tour` and `count` run the client against any server, and overwrite keys that begin `overtake:`.

mod broker;
mod client;
mod format;
mod protocol;
mod resp;
mod server;
mod store;

use std::error::Error;

use client::{Client, Subscriber};
use protocol::Post;
use tokio::{net::TcpListener, task::JoinSet};

const USAGE: &str =
    "usage: redis | redis serve ADDRESS | redis tour ADDRESS | redis count ADDRESS TASKS TIMES";

fn show(Post { channel, payload }: Post) {
    println!("{}: {}", channel.escape_ascii(), payload.escape_ascii());
}

/// Uses each command.
async fn tour(address: &str) -> Result<(), Box<dyn Error>> {
    const KEY: &str = "overtake:tour";
    let client = Client::connect(address).await?;
    client.ping().await?;
    client.set(KEY, &b"any\r\n\xffbytes"[..]).await?;
    let (value, sum, deleted, gone) =
        tokio::join!(client.get(KEY), client.incr(KEY), client.del([KEY, KEY]), client.get(KEY));
    println!("got {:?}, deleted {}, got {:?}", value?, deleted?, gone?);
    if let Err(error) = sum {
        println!("{error}");
    }

    let mut subscriber = Subscriber::connect(address, "news").await?;
    println!("subscribers: {}", client.publish("news", "first").await?);
    subscriber.subscribe("sport").await?;
    client.publish("sport", "second").await?;
    show(subscriber.next().await?);
    show(subscriber.next().await?);
    client.publish("news", "last").await?;
    subscriber.close().await?.into_iter().for_each(show);
    println!("subscribers: {}", client.publish("news", "unheard").await?);
    Ok(())
}

/// Has each task count in a key of its own, so that a reply to the wrong request would show.
async fn count(address: &str, tasks: i64, times: i64) -> Result<(), Box<dyn Error>> {
    let (client, mut counters) = (Client::connect(address).await?, JoinSet::new());
    for task in 0..tasks {
        let (client, key, start) = (client.clone(), format!("overtake:{task}"), task * times);
        counters.spawn(async move {
            client.set(key.clone(), start.to_string()).await?;
            let mut in_order = 0;
            for expected in start + 1..=start + times {
                in_order += i64::from(client.incr(key.clone()).await? == expected);
            }
            Ok::<_, client::Error>(in_order)
        });
    }
    let in_order: i64 = counters.join_all().await.into_iter().sum::<Result<_, _>>()?;
    println!("{in_order} of {} replies in order, on one connection", tasks * times);
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => {
            let listener = TcpListener::bind("127.0.0.1:0").await?;
            let address = listener.local_addr()?.to_string();
            tokio::spawn(server::listen(listener));
            tour(&address).await?;
            count(&address, 64, 100).await
        }
        ["serve", address] => {
            let listener = TcpListener::bind(address).await?;
            println!("listening on {}", listener.local_addr()?);
            server::listen(listener).await;
            Ok(())
        }
        ["tour", address] => tour(address).await,
        ["count", address, tasks, times] => {
            count(address, tasks.parse::<u16>()?.into(), times.parse::<u32>()?.into()).await
        }
        _ => Err(USAGE.into()),
    }
}
