//! `test` holds here, and `not(test)` does not.

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    #[cfg_attr(test, derive(Debug, PartialEq))]
    mod p(Client, Server) {
        hello(Client, Server);
        phase Ready;
        loop {
            Client -> Server {
                #[cfg(test)]
                Dump { #[cfg(not(test))] colour: NoSuchType, depth: u8 } => {}
                #[cfg(not(test))]
                Trace(NoSuchType) => return,
                #[cfg_attr(all(), cfg_attr(test, cfg(any())))]
                Hidden | Bye => break,
            }
            #[cfg(any())]
            Server -> Client: Wait;
            Server -> Client: #[cfg(all(test, any()))] Busy | State(u8);
        }
    }

    #[cfg(test)]
    mod hello(Client, Server) { Client -> Server: #[cfg(not(test))] Hello; }
    #[cfg(not(test))]
    mod hello(Client, Server) { Server -> Client: Hello; }
}

#[test]
fn a_protocol_has_only_what_is_configured() {
    assert_eq!(p::Client::SESSION_TYPE, "rec X0 . [!Bye;end, !Dump;?State;X0]");
}

#[session]
async fn answer(ch: &mut Endpoint<p::Server>, depth: u8) -> Result<(), Error> {
    #[cfg(any())]
    ch.send(Wait).await?;
    #[cfg(test)]
    {
        ch.send(State(depth + 1)).await
    }
    #[cfg(not(test))]
    {
        ch.send(Busy).await
    }
}

#[session]
async fn serve(mut ch: Endpoint<p::Server>) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            #[cfg(test)]
            Dump {
                #[cfg(not(test))]
                colour,
                depth,
            } => answer(&mut ch, depth).await?,
            #[cfg(not(test))]
            Trace(_) => {}
            Bye => return Ok(()),
        }
    }
}

struct Client {
    conn: Endpoint<p::Client, p::Ready>,
}

#[session(self.conn: Endpoint<p::Client, p::Ready>)]
impl Client {
    fn new(ch: Endpoint<p::Client>) -> Self {
        Self { conn: ch.at::<p::Ready>() }
    }

    #[cfg(test)]
    #[session(helper)]
    async fn ask(&mut self) -> Result<(), Error> {
        self.conn
            .send(Dump {
                #[cfg(not(test))]
                colour: 0,
                depth: 1,
            })
            .await
    }

    #[cfg(not(test))]
    #[session(helper)]
    async fn ask(&mut self) -> Result<(), Error> {
        self.conn.send(Trace(0)).await
    }

    async fn state(&mut self) -> Result<p::FromServer, Error> {
        self.ask().await?;
        self.conn.recv().await
    }
}

impl Client {
    #[session(self.conn: Endpoint<p::Client, p::Ready>)]
    async fn close(mut self) -> Result<(), Error> {
        #[cfg(test)]
        self.conn.send(Bye).await?;
        Ok(())
    }
}

#[tokio::test]
async fn functions_helpers_and_methods_are_checked_as_they_are_configured() {
    let (ours, theirs) = p::channel();
    let client = async {
        let mut client = Client::new(ours);
        let state = client.state().await?;
        client.close().await.map(|()| state)
    };
    assert_eq!(tokio::try_join!(client, serve(theirs)).unwrap().0, p::FromServer::State(2));
}

#[tokio::test]
async fn so_are_the_branches_of_a_select_on_a_local_endpoint() {
    #[session]
    async fn client(ours: Option<Endpoint<p::Client>>) -> Result<u8, Error> {
        let mut ch: Endpoint<p::Client> = ours.unwrap();
        ch.send(Dump { depth: 4 }).await?;
        tokio::select! {
            reply = ch.recv() => match reply? {
                #[cfg(any())]
                Busy => Ok(0),
                State(state) => {
                    #[cfg(test)]
                    ch.send(Bye).await?;
                    Ok(state)
                }
            }
        }
    }
    let (ours, theirs) = p::channel();
    assert_eq!(tokio::try_join!(client(Some(ours)), serve(theirs)).unwrap().0, 5);
}

#[session(p::Client)]
#[rustfmt::skip]
mod states {
    #[send] enum Idle { #[cfg(test)] Dump = Asked, #[cfg(not(test))] Trace = Traced, Bye = End }
    #[cfg(test)] #[recv] enum Asked { State = Idle }
    #[cfg(not(test))] #[recv] enum Traced { Nothing = End }
}

#[tokio::test]
async fn so_are_typestates() {
    let (ours, theirs) = p::channel();
    let client = async {
        let asked = states::Idle::new(ours).send_dump(6).await?;
        let states::AfterAsked::State(state, idle) = asked.recv().await?;
        idle.send_bye().await.map(|_| state)
    };
    assert_eq!(tokio::try_join!(client, serve(theirs)).unwrap().0, 7);
}

#[tokio::test]
async fn so_are_flags_and_tests_of_a_message() {
    #[session]
    async fn client(mut ch: Endpoint<p::Client>) -> Result<(), Error> {
        #[cfg(test)]
        let leaves = true;
        #[cfg(not(test))]
        let leaves = false;
        if leaves {
            ch.send(Bye).await?;
        }
        Ok(())
    }
    #[session]
    async fn server(mut ch: Endpoint<p::Server>) -> Result<bool, Error> {
        let request = ch.recv().await?;
        #[cfg(not(test))]
        if let Trace(_) = request {
            println!("tracing");
        }
        let Bye = request else { panic!("the client stayed") };
        Ok(true)
    }
    let (ours, theirs) = p::channel();
    assert!(tokio::try_join!(client(ours), server(theirs)).unwrap().1);
}
