use overtake::protocol;

protocol! {
    mod chat(Client, Server) {
        Client -> Server: Hello(Vec<u8>);
        Client -> Server: Hello(String);
    }
}

fn main() {}
