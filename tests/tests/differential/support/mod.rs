//! The library that generated programs are linked with.

#[macro_use]
mod peer;

pub mod checked;
pub mod noisy;
pub mod plain;
mod run;
mod trace;

overtake::protocol! {
    /// The start is the head of the loop, so every whole exchange comes back to it.
    #[derive(Clone, Debug)]
    pub mod store(Client, Server) {
        loop {
            Client -> Server {
                Put(u32, noisy::Noisy) | Tick => {}
                Get(u32) => { Server -> Client: Found(noisy::Noisy) | Pair(u32, noisy::Noisy) | Missing; }
                List(u32) => {
                    Server -> Client: Count(u32);
                    loop { Server -> Client { Item(noisy::Noisy) => {} End => break } }
                }
                Bye => break,
            }
        }
    }
}

/// What both versions of a program import.
#[allow(unused_imports, reason = "for the generated programs")]
pub mod prelude {
    pub use std::fmt::Write;

    pub use anyhow::{Context, Result, anyhow, bail, ensure};
    pub use tokio::time::{Instant, sleep, timeout, timeout_at};
    pub use tracing::Instrument;

    pub use super::{
        noisy::{Noisy, ms, noisy},
        run::error_text,
        trace::{hush, see},
    };
}

/// The runs of each program.
const INPUTS: u64 = 48;

/// Prints the first difference between the two versions, if there is one, and a NUL after it.
pub fn compare(
    seed: usize,
    checked: fn(overtake::Endpoint<store::Client>) -> run::Task,
    plain: fn(plain::Endpoint<plain::store::Client>) -> run::Task,
) {
    for input in 0..INPUTS {
        let with = run::traced(input, || checked::connect(checked));
        let without = run::traced(input, || plain::connect(plain));
        if without.iter().any(|event| event.starts_with("hang")) {
            return print!("{seed} it hangs even without the macro, on input {input}\0");
        }
        if with != without {
            let same = with.iter().zip(&without).take_while(|(a, b)| a == b).count();
            let [a, b] = [&with, &without].map(|it| it.get(same).map_or("nothing", String::as_str));
            println!("{seed} `{a}` with the macro, `{b}` without, on input {input}");
            println!("        first:   {}", with[..same].join(", "));
            println!("        with:    {}", with[same..].join(", "));
            return print!("        without: {}\0", without[same..].join(", "));
        }
    }
}
