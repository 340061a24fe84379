use overtake::protocol;

protocol! {
    mod chat(Client, Server) {
        Client -> Server {
            Hello => {}
            Bye | Hello => return,
        }
    }
}

fn main() {}
