overtake::protocol! {
    mod leaves(A, B) { A -> B { More => {} Stop => break } }
    mod looping(A, B) { loop { leaves(A, B); } }
}

fn main() {}
