use overtake::session;
use overtake_tests::hospital;

#[session(hospital::Client)]
mod states {
    #[send] enum Start { Data = Waiting, Bye = End }
    #[recv] enum Waiting { Accepted = Start }
}

fn main() {}
