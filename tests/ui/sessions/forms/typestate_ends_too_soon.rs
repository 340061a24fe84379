use overtake::session;
use overtake_tests::hospital;

#[session(hospital::Client)]
mod states {
    #[send] enum Start { Data = End, Bye = End }
}

fn main() {}
