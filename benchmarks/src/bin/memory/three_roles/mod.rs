//! A ring of three roles, and double buffering, each as three tasks.
//!
//! In the ring, each number goes from A to B to C and back to A. In double buffering, a kernel
//! passes numbers from a source to a sink, and asks for the next before it has passed on the last.

pub mod with_overtake;
pub mod with_rumpsteak;
pub mod with_tokio;

use overtake_benchmarks::Threads;

/// Runs the first two futures on one side of `threads`, and the last on the other.
fn run(
    threads: Threads,
    first: impl Future<Output = ()> + Send + 'static,
    second: impl Future<Output = ()> + Send + 'static,
    last: impl Future<Output = u64> + Send + 'static,
) -> u64 {
    let both = async {
        let second = tokio::spawn(second);
        first.await;
        second.await.unwrap();
    };
    threads.run(both, last)
}
