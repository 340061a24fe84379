use overtake::{Endpoint, protocol};
use tokio::net::TcpStream;

protocol! { #[wire] mod commit(Leader, A, B) { Leader -> A, B: Prepare; } }

fn missing_stream(a: TcpStream) -> Endpoint<commit::Leader> {
    Endpoint::over_streams(commit::PeersOfLeader { A: a })
}

fn repeated_stream(a: TcpStream, again: TcpStream, b: TcpStream) -> Endpoint<commit::Leader> {
    Endpoint::over_streams(commit::PeersOfLeader { A: a, A: again, B: b })
}

fn stream_to_a_role_that_is_no_peer(leader: TcpStream, b: TcpStream) -> Endpoint<commit::A> {
    Endpoint::over_streams(commit::PeersOfA { Leader: leader, B: b })
}

fn streams_of_another_role(leader: TcpStream) -> Endpoint<commit::A> {
    Endpoint::over_streams(commit::PeersOfB { Leader: leader })
}

fn one_stream_for_several_peers(a: TcpStream) -> Endpoint<commit::Leader> {
    Endpoint::over_stream(a)
}

fn main() {}
