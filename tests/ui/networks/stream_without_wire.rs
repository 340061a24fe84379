use overtake::Endpoint;
use overtake_tests::hospital;

fn connect(socket: tokio::io::DuplexStream) -> Endpoint<hospital::Client> {
    Endpoint::over_stream(socket)
}

fn main() {}
