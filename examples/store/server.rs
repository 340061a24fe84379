//! Serves a key-value store over TCP: `cargo run --example store-server [ADDRESS]`.

mod protocol;

use std::{collections::HashMap, net::SocketAddr, time::Duration};

use overtake::{Endpoint, Error, ErrorKind, session};
use protocol::{Entry, store};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
    time::timeout,
};

#[derive(Clone, Default)]
struct Table(watch::Sender<HashMap<String, Entry>>);

impl Table {
    fn put(&self, key: String, value: String) {
        self.0.send_modify(|entries| {
            let version = entries.get(&key).map_or(1, |old| old.version + 1);
            entries.insert(key, Entry { value, version });
        });
    }

    fn get(&self, key: &str) -> Option<Entry> {
        self.0.borrow().get(key).cloned()
    }

    async fn wait_for(&self, key: &str) -> Option<Entry> {
        let mut changes = self.0.subscribe();
        let set = changes.wait_for(|entries| entries.contains_key(key));
        timeout(Duration::from_secs(5), set).await.ok()?.ok()?.get(key).cloned()
    }
}

#[session]
async fn serve(mut ch: Endpoint<store::Server>, table: Table) -> Result<(), Error> {
    loop {
        let entry = match ch.recv().await? {
            Put(key, value) => {
                table.put(key, value);
                ch.send(Stored).await?;
                continue;
            }
            Get(key) => table.get(&key),
            WaitFor(key) => table.wait_for(&key).await,
        };
        match entry {
            Some(entry) => ch.send(Found(entry)).await?,
            None => ch.send(Missing).await?,
        }
    }
}

/// The next connection. A failure, as when file descriptors run out, passes: so wait and try again.
async fn accept(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await {
            Ok(connection) => return connection,
            Err(error) => eprintln!("cannot accept a connection: {error}"),
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let listener =
        TcpListener::bind(std::env::args().nth(1).unwrap_or("127.0.0.1:7070".into())).await?;
    println!("listening on {}", listener.local_addr()?);
    let table = Table::default();
    loop {
        let (socket, peer) = accept(&listener).await;
        let session = serve(Endpoint::over_stream(socket), table.clone());
        tokio::spawn(async move {
            if let Err(error) = session.await
                && error.kind() != ErrorKind::Disconnected
            {
                eprintln!("{peer}: {error}");
            }
        });
    }
}
