use overtake::{assert_subtype, protocol};

type Key = u32;

protocol! {
    mod v1(Client, Server) {
        Client -> Server {
            Get(u32) => Server -> Client: Found(u8),
            Put(u8) => Server -> Client: Stored(u8),
        }
    }

    /// `Stored` has changed, but an old server sends it only after a `Put`, which is gone.
    mod v2(Client, Server) {
        Client -> Server: Get(Key);
        Server -> Client: Found(std::primitive::u8) | Stored(String, String);
    }
}

assert_subtype!(v2::Client, v1::Client);

fn main() {}
