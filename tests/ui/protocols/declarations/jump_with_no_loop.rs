use overtake::protocol;

protocol! {
    mod chat(Client, Server) {
        Client -> Server {
            Hello => break,
            Bye => continue 'outer,
        }
    }
}

fn main() {}
