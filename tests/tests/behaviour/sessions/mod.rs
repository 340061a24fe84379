//! What `#[session]` follows in a function, and what the monitor does with the rest.

mod bare_links;
mod control_flow;
mod early_exits;
mod exhaustive;
mod helper_signatures;
mod helpers;
mod hidden_exits;
mod macros;
mod monitor;
mod namesakes;
mod patterns;
mod payloads;
mod results;
mod signatures;
mod state;
mod surroundings;
mod time;
mod typestates;
mod unconventional_names;
mod values;
