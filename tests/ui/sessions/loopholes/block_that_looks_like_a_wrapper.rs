use overtake::{Endpoint, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, number: u32) {
    let number = number;
    let _: Result<(), ()> = {
        ch.send(Data(number)).await.unwrap();
        Err(())
    };
}

fn main() {}
