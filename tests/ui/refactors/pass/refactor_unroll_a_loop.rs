//! The protocol behaves as before, so nothing breaks.

include!("../v1.in");

protocol! {
    mod current(Client, Server) {
        Server -> Client: Banner;
        Client -> Server: Hello;
        loop {
            Client -> Server { Get(u32) | Touch(u32) => {} Bye => break }
            Server -> Client: Found(String) | Missing;
            Client -> Server { Get(u32) | Touch(u32) => {} Bye => break }
            Server -> Client: Found(String) | Missing;
        }
    }
}

assert_subtype!(current::Client, v1::Client);
assert_subtype!(current::Server, v1::Server);

fn main() {}
