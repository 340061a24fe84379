use overtake::{Endpoint, protocol};

protocol! { #[wire] mod cell<T>(Client, Server) { Client -> Server: Put(T); } }

fn connect(socket: tokio::io::DuplexStream) -> Endpoint<cell::Client<std::time::Instant>> {
    Endpoint::over_stream(socket)
}

fn main() {}
