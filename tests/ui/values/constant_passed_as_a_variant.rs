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

#[derive(PartialEq)]
enum Mode {
    Quiet,
    Ask,
}

#[allow(non_upper_case_globals)]
impl Mode {
    const Usual: Self = Self::Ask;
}

#[session]
async fn begin(ch: &mut Endpoint<kv::Client>, mode: Mode) -> Result<(), Error> {
    match mode {
        Mode::Ask => ch.send(Get(1)).await,
        _ => Ok(()),
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    begin(&mut ch, Mode::Usual).await?;
    ch.send(Bye).await
}

fn main() {}
