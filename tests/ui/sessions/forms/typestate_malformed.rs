use overtake::session;
use overtake_tests::hospital;

#[session(hospital::Client)]
mod states {
    #[send] enum Start { Data = Wating, Bye }
    #[recv] enum Waiting { Accepted = Start, Rejected = Start }
}

fn main() {}
