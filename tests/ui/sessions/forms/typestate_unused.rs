use overtake::session;
use overtake_tests::hospital;

#[session(hospital::Client)]
mod states {
    #[send] enum Start { Bye = End }
}

#[deny(unused_must_use)]
fn main() {
    states::Start::new(hospital::channel().0);
}
