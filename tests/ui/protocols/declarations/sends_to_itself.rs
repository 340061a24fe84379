use overtake::protocol;

protocol! {
    mod chat(Client, Server) {
        Client -> Client: Hello;
    }
}

fn main() {}
