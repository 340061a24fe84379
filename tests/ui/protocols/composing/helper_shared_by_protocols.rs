use overtake::{Endpoint, Error, Role, protocol, session};

protocol! {
    mod v1(Client, Server) { Client -> Server: Login(u32); }
    mod v2(Client, Server) { Client -> Server: Login(u32); Client -> Server: Bye; }
}

#[session]
async fn login<R: Role>(ch: &mut Endpoint<R>) -> Result<(), Error> {
    ch.send(Login(1)).await
}

#[session]
async fn old(mut ch: Endpoint<v1::Client>) -> Result<(), Error> {
    login(&mut ch).await
}

#[session]
async fn between(ch: &mut Endpoint<v2::Client>) -> Result<(), Error> {
    login(ch).await
}

#[session]
async fn new(mut ch: Endpoint<v2::Client>) -> Result<(), Error> {
    between(&mut ch).await?;
    ch.send(Bye).await
}

struct Client;

#[session]
impl Client {
    async fn login(&self, ch: &mut Endpoint<impl Role>) -> Result<(), Error> {
        ch.send(Login(1)).await
    }

    async fn old(&self, mut ch: Endpoint<v1::Client>) -> Result<(), Error> {
        self.login(&mut ch).await
    }
}

fn main() {}
