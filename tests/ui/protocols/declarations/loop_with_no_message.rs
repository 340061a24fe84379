use overtake::protocol;

protocol! {
    mod chat(Client, Server) {
        Client -> Server: Hello;
        loop {}
    }
}

fn main() {}
