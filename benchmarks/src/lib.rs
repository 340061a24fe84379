//! What the benchmarks share: finding the repository, running processes, and taking medians.

pub mod calls;
mod table;

use std::{
    net,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Instant,
};

use anyhow::{Result, ensure};
pub use table::{AS_JSON, Figure, Table};
use tokio::net::TcpStream;
use wait4::Wait4;

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").canonicalize().expect("the repository exists")
}

/// A folder for generated files, which keeps what earlier runs have built there.
pub fn scratch(name: &str) -> Result<PathBuf> {
    let folder = repository().join("target/benchmarks").join(name);
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

pub fn cargo(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(folder).args(arguments).arg("--quiet");
    command
}

/// What one whole process cost.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

/// Runs `command`, which must end with one of `statuses`.
pub fn measure(command: &mut Command, statuses: &[i32]) -> Result<Cost> {
    let start = Instant::now();
    let usage = command.stdout(Stdio::null()).spawn()?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(
        usage.status.code().is_some_and(|code| statuses.contains(&code)),
        "{command:?}: {}",
        usage.status
    );
    Ok(Cost { seconds, megabytes: usage.rusage.maxrss as f64 / 1e6 })
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median time of each contestant. They take turns, so that a slow moment hits all alike.
pub fn race<const N: usize>(rounds: usize, contestants: [&dyn Fn(); N]) -> [f64; N] {
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..rounds {
        for (run, times) in contestants.iter().zip(&mut times) {
            let start = Instant::now();
            run();
            times.push(start.elapsed().as_secs_f64());
        }
    }
    times.map(median)
}

/// Where the two sides of a session run.
#[derive(Clone, Copy)]
pub enum Threads {
    /// As two tasks of one thread.
    One,
    Two,
}

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .expect("a runtime")
        .block_on(future)
}

impl Threads {
    pub fn name(self) -> &'static str {
        match self {
            Threads::One => "one thread",
            Threads::Two => "two threads",
        }
    }

    /// Runs both sides to their end, and gives the result of the second.
    pub fn run<T: Send + 'static>(
        self,
        first: impl Future<Output = ()> + Send + 'static,
        second: impl Future<Output = T> + Send + 'static,
    ) -> T {
        match self {
            Threads::One => block_on(async {
                let (first, second) = (tokio::spawn(first), tokio::spawn(second));
                first.await.and(second.await).expect("neither side panics")
            }),
            Threads::Two => std::thread::scope(|scope| {
                scope.spawn(|| block_on(first));
                block_on(second)
            }),
        }
    }
}

/// Two connected sockets, each to be adopted by the runtime that uses it.
pub fn sockets() -> [impl FnOnce() -> TcpStream; 2] {
    let listener = net::TcpListener::bind("127.0.0.1:0").unwrap();
    let ours = net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    [ours, listener.accept().unwrap().0].map(|socket| {
        socket.set_nodelay(true).and(socket.set_nonblocking(true)).unwrap();
        || TcpStream::from_std(socket).unwrap()
    })
}
