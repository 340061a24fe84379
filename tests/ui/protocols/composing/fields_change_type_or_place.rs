overtake::protocol! {
    mod v1(Client, Server) { Client -> Server: Range { from: u32, to: u32 }; }
    mod wider(Client, Server) { Client -> Server: Range(u32, u64); }
    mod swapped(Client, Server) { Client -> Server: Range { to: u32, from: u32 }; }
}

overtake::assert_subtype!(wider::Client, v1::Client);
overtake::assert_subtype!(swapped::Client, v1::Client);

fn main() {}
