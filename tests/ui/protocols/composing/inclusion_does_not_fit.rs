overtake::protocol! {
    mod login(Client, Server) { Client -> Server: User(String); }
    mod put<T>(Client, Server) { Client -> Server: Put(T, String); }

    mod misspelt(A, B) { logon(A, B); }
    mod elsewhere(A, B) { other::login(A, B); }
    mod too_many_roles(A, B, C) { login(A, B, C); }
    mod role_twice(A, B) { login(A, A); }
    mod unknown_role(A, B) { login(Client, B); }
    mod no_types(A, B) { put(A, B); }
    mod hides<String>(A, B) { put::<u8>(A, B); }
    mod other_payloads(A, B) { put::<u8>(A, B); put::<u16>(A, B); }
}

fn main() {}
