//! They are too many to follow, and the one flag that the proof needs is still followed.

use overtake::{Endpoint, Error, protocol, session};

protocol! { pub mod log(Client, Server) { loop { Client -> Server { Line => {} Bye => break } } } }

macro_rules! client {
    ($($flag:ident = $start:tt),*) => {
        #[session]
        pub async fn client(mut ch: Endpoint<log::Client>, wanted: &[&str]) -> Result<(), Error> {
            let ($(mut $flag),*) = ($($start),*);
            $(if wanted.contains(&"any") { $flag = true; })*
            $(if $flag { ch.send(Line).await?; })*
            let mut is_open = true;
            if wanted.is_empty() {
                ch.send(Bye).await?;
                is_open = false;
            }
            if is_open { ch.send(Bye).await } else { Ok(()) }
        }
    };
}

client!(
    a = false, b = false, c = false, d = false, e = false, f = false, g = false,
    h = false, i = false, j = false, k = false, l = false, m = false, n = false
);

fn main() {}
