use overtake::assert_subtype;

mod old {
    pub struct Key(pub u32);
    overtake::protocol! { pub mod store(Client, Server) { Server -> Client: Ready; Client -> Server: Get(Key); Server -> Client: Found(u8); } }
}

mod new {
    pub struct Key(pub String);
    overtake::protocol! { pub mod store(Client, Server) { Client -> Server: Get(Key); Server -> Client: Ready; Server -> Client: Found(u8, u8); } }
}

assert_subtype!(new::store::Client, old::store::Client);

fn main() {}
