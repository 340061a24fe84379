use overtake::{Endpoint, Error, assert_subtype, protocol, session};

protocol! {
    #[derive(Debug, PartialEq)]
    mod named(Client, Server) {
        loop {
            Client -> Server {
                Put {
                    /// Where it goes.
                    held: u32,
                    r#type: String,
                } => Server -> Client: Stored { size: usize } | Full,
                Bye => break,
            }
        }
    }

    mod unnamed(Client, Server) {
        loop {
            Client -> Server {
                Put(u32, String) => Server -> Client: Stored(usize) | Full,
                Bye => break,
            }
        }
    }
}

assert_subtype!(named::Client, unnamed::Client);
assert_subtype!(unnamed::Server, named::Server);

#[session]
async fn serve(mut ch: Endpoint<named::Server>) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            Put { held: 0, .. } => ch.send(Full).await?,
            Put { r#type, held: _ } => ch.send(Stored { size: r#type.len() }).await?,
            Bye => return Ok(()),
        }
    }
}

#[tokio::test]
async fn fields_are_built_and_matched_by_name() {
    #[session]
    async fn client(mut ch: Endpoint<named::Client>) -> Result<Vec<named::FromServer>, Error> {
        let mut replies = Vec::new();
        for held in 0..2 {
            ch.send(Put { r#type: "abc".to_owned(), held }).await?;
            replies.push(ch.recv().await?);
        }
        ch.send(Bye).await?;
        Ok(replies)
    }
    let (ours, theirs) = named::channel();
    let (replies, ()) = tokio::try_join!(client(ours), serve(theirs)).unwrap();
    assert_eq!(replies, [named::FromServer::Full, named::FromServer::Stored { size: 3 }]);
}

#[session(named::Client)]
#[rustfmt::skip]
mod states {
    #[send] enum Idle { Put = Waiting, Bye = End }
    #[recv] enum Waiting { Stored = Idle, Full = Idle }
}

#[tokio::test]
async fn a_typestate_takes_the_fields_in_order() {
    let (ours, theirs) = named::channel();
    let client = async {
        let waiting = states::Idle::new(ours).send_put(1, "ab".to_owned()).await?;
        let states::AfterWaiting::Stored(size, idle) = waiting.recv().await? else { panic!() };
        idle.send_bye().await.map(|_| size)
    };
    assert_eq!(tokio::try_join!(client, serve(theirs)).unwrap().0, 2);
}
