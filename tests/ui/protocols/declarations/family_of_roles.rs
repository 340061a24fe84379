overtake::protocol! {
    mod farm(Leader, Worker[3]) { Leader -> Worker: Job(u32); }
}

overtake::protocol! {
    mod crew(Leader, Worker) { Leader -> Worker[0]: Job(u32); }
}

fn main() {}
