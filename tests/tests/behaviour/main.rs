//! Right programs, run. They are one binary so that they build quickly, and they must draw no
//! warning from rustc or from pedantic clippy.
#![deny(warnings, clippy::pedantic)]

mod control_flow;
mod patterns;
mod protocols;
mod runtime;

use overtake::{Endpoint, Error};
use overtake_tests::{hospital, hospital_server};

/// Runs `client` against the hospital's server. Gives its result, and what the server was sent.
async fn visit<T>(
    client: impl AsyncFnOnce(Endpoint<hospital::Client>) -> Result<T, Error>,
) -> (T, Vec<String>) {
    let (ours, theirs) = hospital::channel();
    let (result, seen) = tokio::join!(client(ours), hospital_server(theirs));
    (result.unwrap(), seen.unwrap())
}
