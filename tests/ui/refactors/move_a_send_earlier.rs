//! The client now speaks first. A new server would wait for an old client, and so would the old client code.

include!("v1.in");

protocol! {
    mod current(Client, Server) {
        Client -> Server: Hello;
        Server -> Client: Banner;
        loop {
            Client -> Server { Get(u32) | Touch(u32) => {} Bye => break }
            Server -> Client: Found(String) | Missing;
        }
    }
}

assert_subtype!(current::Client, v1::Client);
assert_subtype!(current::Server, v1::Server);

fn main() {}
