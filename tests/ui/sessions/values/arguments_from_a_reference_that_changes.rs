use overtake::{Endpoint, Error, protocol, session};

protocol! {
    #[derive(Clone, Debug)]
    mod kv(Client, Server) {
        loop {
            Client -> Server {
                Get(u32) => Server -> Client: Found(u32) | Missing,
                Set(u32) => Server -> Client: Stored,
                Bye => break,
            }
        }
    }
}

#[session]
async fn ask_if(ch: &mut Endpoint<kv::Client>, asks: bool) -> Result<(), Error> {
    if asks { ch.send(Get(1)).await } else { Ok(()) }
}

#[session]
async fn read_if(ch: &mut Endpoint<kv::Client>, reads: bool) -> Result<(), Error> {
    if reads { ch.recv().await.map(drop) } else { Ok(()) }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>, settings: &mut [Option<bool>]) -> Result<(), Error> {
    let setting = settings.first_mut().unwrap();
    ask_if(&mut ch, setting.unwrap()).await?;
    *setting = Some(false);
    read_if(&mut ch, setting.unwrap()).await?;
    ch.send(Bye).await
}

fn main() {}
