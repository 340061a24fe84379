use overtake::protocol;

protocol! {
    mod chat(Client, Server, Auditor) {
        Client -> Server: Hello;
    }
}

fn main() {}
