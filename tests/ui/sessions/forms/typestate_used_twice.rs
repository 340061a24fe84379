use overtake::session;
use overtake_tests::hospital;

#[session(hospital::Client)]
mod states {
    #[send] enum Start { Bye = End }
}

async fn client(start: states::Start) {
    let _ = start.send_bye().await;
    let _ = start.send_bye().await;
}

fn main() {}
