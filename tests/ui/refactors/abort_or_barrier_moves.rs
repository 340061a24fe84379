use overtake::{assert_subtype, protocol};

protocol! {
    mod v1(Client, Server) {
        Client -> Server: Hello;
        Server -> Client { Welcome => {} Busy => abort }
        Client -> Server: Mail;
    }

    mod with_a_barrier(Client, Server) {
        Client -> Server: Hello;
        Server -> Client { Welcome => barrier, Busy => abort }
        Client -> Server: Mail;
    }

    mod with_an_end(Client, Server) {
        Client -> Server: Hello;
        Server -> Client { Welcome => {} Busy => return }
        Client -> Server: Mail;
    }

    mod sending_early(Client, Server) {
        Client -> Server: Hello;
        Client -> Server: Mail;
        Server -> Client { Welcome => {} Busy => abort }
    }
}

assert_subtype!(with_a_barrier::Server, v1::Server);
assert_subtype!(with_an_end::Client, v1::Client);
assert_subtype!(sending_early::Client, v1::Client);

protocol! {
    mod closed(Client, Server) { Server -> Client: Bye; abort; }
    mod greeting(Client, Server) { Client -> Server: Hi; Server -> Client: Bye; abort; }
}

assert_subtype!(greeting::Client, closed::Client);

fn main() {}
