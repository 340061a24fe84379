use overtake::session;
use overtake_tests::phased::kv;

#[session(kv::Client, kv::Asked)]
mod states {
    #[recv] enum Greeting { Welcome = End, Denied = End }
}

fn main() {}
