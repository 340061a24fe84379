use overtake::{Endpoint, Error, protocol, session};

protocol! { mod ask(Client, Server) { Client -> Server: Ask; Server -> Client: Answer; } }

#[session]
async fn client(mut ch: Endpoint<ask::Client>) -> Result<(), Error> {
    #[derive(Clone, Copy)]
    enum Mode {
        Quiet,
        Loud,
    }

    impl PartialEq for Mode {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }

    let mode = Mode::Quiet;
    if mode == Mode::Loud {
        ch.recv().await?;
    }
    ch.send(Ask).await?;
    ch.recv().await.map(drop)
}

fn main() {}
