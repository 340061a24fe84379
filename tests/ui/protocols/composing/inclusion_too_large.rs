overtake::protocol! {
    mod p0<T>(A, B) { A -> B: Put(T); }
    mod p1<T>(A, B) { p0::<(T, T, T, T, T, T, T, T)>(A, B); }
    mod p2<T>(A, B) { p1::<(T, T, T, T, T, T, T, T)>(A, B); }
    mod p3<T>(A, B) { p2::<(T, T, T, T, T, T, T, T)>(A, B); }
    mod p4<T>(A, B) { p3::<(T, T, T, T, T, T, T, T)>(A, B); }
    mod p5<T>(A, B) { p4::<(T, T, T, T, T, T, T, T)>(A, B); }
    mod p6<T>(A, B) { p5::<(T, T, T, T, T, T, T, T)>(A, B); }
    mod p7<T>(A, B) { p6::<(T, T, T, T, T, T, T, T)>(A, B); }
    mod p8<T>(A, B) { p7::<(T, T, T, T, T, T, T, T)>(A, B); }
    mod p9<T>(A, B) { p8::<(T, T, T, T, T, T, T, T)>(A, B); }
}

fn main() {}
