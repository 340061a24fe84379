use overtake::Endpoint;
use overtake_tests::phased::kv;

pub fn skip_the_login(io: tokio::io::DuplexStream) -> Endpoint<kv::Client, kv::Ready> {
    Endpoint::over_stream(io)
}

fn main() {}
