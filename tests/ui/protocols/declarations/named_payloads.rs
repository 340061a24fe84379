use overtake::protocol;

protocol! {
    mod chat(Client, Server) {
        Client -> Server: Bid(amount: u32);
    }
}

fn main() {}
