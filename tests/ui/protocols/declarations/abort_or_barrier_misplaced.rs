overtake::protocol! {
    mod vote(Leader, A, B) {
        A -> Leader { Yes => {} No => abort }
        barrier;
        Leader -> B: Done;
    }
}

overtake::protocol! {
    mod reply(Server, Client) { Server -> Client { Fine => {} Down => abort } }
    mod relay(Client, Proxy, Server) { Client -> Proxy: Ask; reply(Server, Proxy); }
}

overtake::protocol! {
    mod stillborn(Client, Server) { abort; }
}

overtake::protocol! {
    mod resting(Client, Server) { Client -> Server: Bye; phase Gone; abort; }
}

overtake::protocol! {
    mod going_on(Client, Server) { Client -> Server: Bye; abort; Server -> Client: Bye; }
}

overtake::protocol! {
    mod resting_in_an_arm(Client, Server) { Client -> Server { Bye => { phase Gone; } Away => {} } barrier; abort; }
}

overtake::protocol! {
    mod with_a_semicolon(Client, Server) { Client -> Server { Stay => {} Bye => abort; } }
}

fn main() {}
