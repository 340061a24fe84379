overtake::protocol! {
    mod login(A, B) { A -> B: User; phase Named; B -> A: Welcome; }
    mod app(A, B) { login(A, B); }
}

fn rest(_: overtake::Endpoint<app::A, app::Named>) {}

fn main() {}
