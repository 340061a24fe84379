//! The example `redis`: its server against `redis-server`, and its client against the `redis` crate's.
//!
//! It needs `redis-server` and `redis-benchmark` on the path. Both servers listen on loopback.

#[path = "../../../examples/redis/broker.rs"]
mod broker;
#[expect(dead_code, reason = "only GET and SET are measured")]
#[path = "../../../examples/redis/client.rs"]
mod client;
#[path = "../../../examples/redis/format.rs"]
mod format;
#[path = "../../../examples/redis/protocol.rs"]
mod protocol;
#[path = "../../../examples/redis/resp.rs"]
mod resp;
#[path = "../../../examples/redis/server.rs"]
mod server;
#[path = "../../../examples/redis/store.rs"]
mod store;

use std::{
    net::{SocketAddr, TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, bail, ensure};
use overtake_benchmarks::{Figure, Table, median, race, scratch};
use redis::{AsyncCommands, AsyncConnectionConfig};
use tokio::{
    runtime::{Builder, Runtime},
    task::JoinSet,
};

const ROUNDS: usize = 11;
const TASKS: usize = 64;
/// How often each task sets its key and gets it back.
const PAIRS: usize = 500;

struct RedisServer {
    process: Child,
    address: SocketAddr,
}

impl RedisServer {
    fn start() -> Result<Self> {
        let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
        let process = Command::new("redis-server")
            .args(["--bind", "127.0.0.1", "--port", &address.port().to_string(), "--save", ""])
            .current_dir(scratch("redis")?)
            .stdout(Stdio::null())
            .spawn()
            .context("cannot run redis-server")?;
        let mut server = Self { process, address };
        while server.process.try_wait()?.is_none() {
            if TcpStream::connect(address).is_ok() {
                return Ok(server);
            }
            thread::sleep(Duration::from_millis(20));
        }
        bail!("redis-server did not start")
    }
}

impl Drop for RedisServer {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

fn one_thread() -> Result<Runtime> {
    Ok(Builder::new_current_thread().enable_all().build()?)
}

/// Runs our server on one thread, as `redis-server` runs, until the process ends.
fn start_ours() -> Result<SocketAddr> {
    let runtime = one_thread()?;
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0"))?;
    let address = listener.local_addr()?;
    thread::spawn(move || runtime.block_on(server::listen(listener)));
    Ok(address)
}

/// The requests a second that `redis-benchmark` reports for SET and for GET.
fn rates(address: SocketAddr) -> Result<[f64; 2]> {
    let output = Command::new("redis-benchmark")
        .args(["-h", "127.0.0.1", "-p", &address.port().to_string()])
        .args(["-t", "get,set", "-P", "16", "-n", "300000", "--csv"])
        .output()
        .context("cannot run redis-benchmark")?;
    ensure!(output.status.success(), "redis-benchmark: {output:?}");
    let table = String::from_utf8(output.stdout)?.replace('"', "");
    let rate = |name| {
        let rate = table.lines().find_map(|row| row.strip_prefix(name)?.split(',').nth(1));
        anyhow::Ok(rate.with_context(|| format!("no rate for {name} in {table:?}"))?.parse()?)
    };
    Ok([rate("SET")?, rate("GET")?])
}

fn servers(ours: SocketAddr, theirs: SocketAddr) -> Result<()> {
    let rounds = (0..ROUNDS).map(|_| Ok([rates(ours)?, rates(theirs)?]));
    let rounds = rounds.collect::<Result<Vec<_>>>()?;
    let headings = ["Command", "Our server, thousand requests a second", "÷ redis-server"];
    let mut table = Table::new("redis-server", &headings);
    for (index, name) in ["SET", "GET"].into_iter().enumerate() {
        let [ours, theirs] =
            [0, 1].map(|side| median(rounds.iter().map(|round| round[side][index]).collect()));
        table.row(name, [Figure::new(ours / 1e3, 0, ""), Figure::ratio(ours / theirs)]);
    }
    table.print();
    Ok(())
}

/// Runs a task for each key, to its end.
fn crowd<F>(runtime: &Runtime, task: impl Fn(String) -> F)
where
    F: Future<Output = ()> + Send + 'static,
{
    runtime.block_on(async {
        (0..TASKS).map(|n| task(format!("key:{n}"))).collect::<JoinSet<_>>().join_all().await
    });
}

fn clients(address: SocketAddr) -> Result<()> {
    let headings = ["Runtime", "Our client, thousand requests a second", "÷ the `redis` crate"];
    let mut table = Table::new("redis-client", &headings);
    let two_threads = Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
    for (name, runtime) in [("One thread", one_thread()?), ("Two threads", two_threads)] {
        let ours = runtime.block_on(client::Client::connect(address))?;
        // Our client sets no timer for each request, so neither does this.
        let config = AsyncConnectionConfig::new().set_response_timeout(None);
        let theirs = redis::Client::open(format!("redis://{address}"))?;
        let theirs =
            runtime.block_on(theirs.get_multiplexed_async_connection_with_config(&config))?;
        let with_ours = |key: String| {
            let client = ours.clone();
            async move {
                for _ in 0..PAIRS {
                    client.set(key.clone(), key.clone()).await.unwrap();
                    assert_eq!(client.get(key.clone()).await.unwrap().unwrap(), key);
                }
            }
        };
        let with_theirs = |key: String| {
            let mut client = theirs.clone();
            async move {
                for _ in 0..PAIRS {
                    let () = client.set(&key, &key).await.unwrap();
                    assert_eq!(client.get::<_, Vec<u8>>(&key).await.unwrap(), key.as_bytes());
                }
            }
        };
        let [ours, theirs] =
            race(ROUNDS, [&|| crowd(&runtime, with_ours), &|| crowd(&runtime, with_theirs)]);
        let rate = Figure::new((2 * TASKS * PAIRS) as f64 / ours / 1e3, 0, "");
        table.row(name, [rate, Figure::ratio(theirs / ours)]);
    }
    table.print();
    Ok(())
}

/// Prints both tables, or one if the argument is `server` or `client`.
fn main() -> Result<()> {
    let (redis, only) = (RedisServer::start()?, std::env::args().nth(1));
    if only.as_deref() != Some("client") {
        servers(start_ours()?, redis.address)?;
    }
    if only.as_deref() != Some("server") {
        clients(redis.address)?;
    }
    Ok(())
}
