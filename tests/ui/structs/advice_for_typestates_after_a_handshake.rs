use overtake::{Endpoint, Error, protocol, session};

protocol! { mod db(Client, Server) {
    Client -> Server: Login; Server -> Client: Welcome;
    loop { Client -> Server { Get => Server -> Client: Found(u32), Bye => break } }
} }

#[session(db::Client)]
mod st {
    #[send] enum Idle { Get = Asked, Bye = End }
    #[recv] enum Asked { Found = Idle }
}

#[session]
async fn connect(mut ch: Endpoint<db::Client>) -> Result<st::Idle, Error> {
    ch.send(Login).await?;
    let Welcome = ch.recv().await?;
    Ok(st::Idle::new(ch))
}

fn main() {}
