overtake::protocol! {
    mod leaves(A, B) { A -> B { More => {} Stop => break } }
    mod looping(A, B) { loop { leaves(A, B); } }

    mod login(A, B) { A -> B: User; phase Named; B -> A: Welcome; }
    mod app(A, B) { login(A, B); }
}

type Resting = overtake::Endpoint<app::A, app::Named>;

fn main() {}
