//! The order of arms and labels means nothing, so nothing breaks.

include!("../v1.in");

protocol! {
    mod current(Client, Server) {
        Server -> Client: Banner;
        Client -> Server: Hello;
        loop {
            Client -> Server { Bye => break, Touch(u32) | Get(u32) => {} }
            Server -> Client: Missing | Found(String);
        }
    }
}

assert_subtype!(current::Client, v1::Client);
assert_subtype!(current::Server, v1::Server);

fn main() {}
