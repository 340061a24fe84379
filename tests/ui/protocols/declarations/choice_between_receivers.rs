overtake::protocol! {
    mod balance(Router, Left, Right) {
        loop {
            Router -> Left | Right: Job(u32);
        }
    }
}

fn main() {}
