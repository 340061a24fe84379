use overtake::{Endpoint, session};
use overtake_tests::hospital;

#[session]
async fn no_endpoint() {}

#[session]
fn not_async(mut ch: Endpoint<hospital::Client>) {
    ch.send(Bye);
}

#[session]
async fn any_role<R: overtake::Role>(ch: Endpoint<R>) {}

#[session]
struct NotAFunction;

fn main() {}
