use overtake::{End, Endpoint};
use overtake_tests::hospital;

fn finish(ch: &mut Endpoint<hospital::Client>) -> Endpoint<hospital::Client, End> {
    ch.lend::<End>()
}

fn main() {}
