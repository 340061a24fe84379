use overtake::protocol;

protocol! {
    mod chat(Client, Server) {
        loop {
            Client -> Server {
                Hello => {
                    continue;
                    Server -> Client: Never;
                }
            }
        }
        Server -> Client: Bye;
    }
}

fn main() {}
