//! Right programs, run, in a folder for each topic of the guide. They are one binary so that they build quickly, and they must draw no
//! warning from rustc or from pedantic clippy.
#![deny(warnings, clippy::pedantic)]

mod adopting;
mod networks;
mod pipelining;
mod protocols;
mod roles;
mod sessions;
mod store;
mod structs;

use overtake::{Endpoint, Error};
use overtake_tests::{hospital, hospital_server, vault, vault_server};

/// Runs `client` against the hospital's server. Gives its result, and what the server was sent.
async fn visit<T>(
    client: impl AsyncFnOnce(Endpoint<hospital::Client>) -> Result<T, Error>,
) -> (T, Vec<String>) {
    let (ours, theirs) = hospital::channel();
    let (result, seen) = tokio::join!(client(ours), hospital_server(theirs));
    (result.unwrap(), seen.unwrap())
}

/// Runs `client` against the vault's server. Gives its result, and how the server ended.
async fn unlock<T>(
    client: impl AsyncFnOnce(Endpoint<vault::Client>) -> T,
) -> (T, Result<(), overtake::ErrorKind>) {
    let (ours, theirs) = vault::channel();
    let (result, served) = tokio::join!(client(ours), vault_server(theirs));
    (result, served.map_err(|error| error.kind()))
}
