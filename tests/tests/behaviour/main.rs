//! Right programs, run. They are one binary so that they build quickly, and they must draw no
//! warning from rustc or from pedantic clippy.
#![deny(warnings, clippy::pedantic)]

mod aborts;
mod bare_links;
mod barriers;
mod conditions;
mod control_flow;
mod cut_calls;
mod early_exits;
mod exchanges;
mod exhaustive;
mod fields;
mod generics;
mod handing_on;
mod helper_signatures;
mod helpers;
mod hidden_exits;
mod inclusion;
mod loans;
mod locals;
mod macros;
mod mixed_cuts;
mod monitor;
mod monitored;
mod named_fields;
mod namesakes;
mod patterns;
mod payloads;
mod phases;
mod pipeline;
mod pipeline_items;
mod pipelining;
mod places;
mod protocols;
mod recovery;
mod replacing;
mod results;
mod roles;
mod runtime;
mod signatures;
mod state;
mod store;
mod surroundings;
mod time;
mod typestates;
mod unconventional_names;
mod values;
mod yielding;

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
