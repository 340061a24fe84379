overtake::protocol! { mod cell<T>(Client, Server) { Client -> Server: Put(T); Server -> Client: Done; } }

#[overtake::session(cell::Client<T>)]
mod states {
    #[send] enum Idle<T> { Put = Waiting }
    #[recv] enum Waiting { Done = End }
}

fn main() {}
