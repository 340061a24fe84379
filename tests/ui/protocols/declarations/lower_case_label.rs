use overtake::protocol;

protocol! {
    mod chat(Client, Server) {
        Client -> Server: hello;
    }
}

fn main() {}
