//! The banner now follows the first request. Old clients would wait for it; the old server code just sends it early.

include!("v1.in");

protocol! {
    mod current(Client, Server) {
        Client -> Server: Hello;
        Client -> Server {
            Get(u32) | Touch(u32) => {}
            Bye => { Server -> Client: Banner; return }
        }
        Server -> Client: Banner;
        loop {
            Server -> Client: Found(String) | Missing;
            Client -> Server { Get(u32) | Touch(u32) => {} Bye => break }
        }
    }
}

assert_subtype!(current::Client, v1::Client);
assert_subtype!(current::Server, v1::Server);

fn main() {}
