//! Serves a key-value store over TCP: `cargo run --example store-server [ADDRESS]`.

mod protocol;

use std::{
    collections::HashMap,
    net::SocketAddr,
    sync::{Arc, Mutex},
    time::Duration,
};

use overtake::{Endpoint, Error, session};
use protocol::{Entry, store};
use tokio::net::{TcpListener, TcpStream};

#[derive(Clone, Default)]
struct Table(Arc<Mutex<HashMap<String, Entry>>>);

impl Table {
    fn put(&self, key: String, value: String) {
        let mut entries = self.0.lock().unwrap();
        let version = entries.get(&key).map_or(1, |old| old.version + 1);
        entries.insert(key, Entry { value, version });
    }

    fn get(&self, key: &str) -> Option<Entry> {
        self.0.lock().unwrap().get(key).cloned()
    }
}

#[session]
async fn serve(mut ch: Endpoint<store::Server>, table: Table) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            Put(key, value) => {
                table.put(key, value);
                ch.send(Stored).await?;
            }
            Get(key) => {
                ch.send(match table.get(&key) {
                    Some(entry) => Found(entry),
                    None => Missing,
                })
                .await?;
            }
            Bye => return Ok(()),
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
            if let Err(error) = session.await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}
