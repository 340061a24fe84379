use overtake::{Endpoint, Error, protocol, session};

mod first {
    overtake::protocol! { pub mod ping(Client, Server) { Client -> Server: Ping(u8); Server -> Client: Ping(u16); } }
}

mod twin {
    overtake::protocol! { pub mod ping(Client, Server) { Client -> Server: Ping(u8); Server -> Client: Ping(u16); } }
    pub use ping::Server as Responder;
}

mod through_a_glob {
    use overtake::{Endpoint, Error, session};

    #[allow(clippy::wildcard_imports)]
    use super::twin::{ping::*, *};

    #[session]
    pub async fn ask(mut ch: Endpoint<Client>) -> Result<u16, Error> {
        ch.send(Ping(200)).await?;
        let Ping(reply) = ch.recv().await?;
        Ok(reply)
    }

    #[session]
    pub async fn answer(mut ch: Endpoint<Responder>) -> Result<(), Error> {
        let Ping(number) = ch.recv().await?;
        ch.send(Ping(u16::from(number) * 2)).await
    }
}

#[tokio::test]
async fn roles_are_found_through_globs_and_renames_and_twins_do_not_clash() {
    let (client, server) = twin::ping::channel();
    let (reply, ()) =
        tokio::try_join!(through_a_glob::ask(client), through_a_glob::answer(server)).unwrap();
    assert_eq!(reply, 400);
    assert_eq!(first::ping::Client::SESSION_TYPE, twin::ping::Client::SESSION_TYPE);
}

#[tokio::test]
async fn payload_types_and_labels_resolve_beside_the_declaration() {
    // A local type, named like a role; and a function and a constant named like labels.
    #[derive(Clone, Debug, PartialEq)]
    struct Client(u8);
    #[allow(non_snake_case, dead_code)]
    fn Hello(_: Client) {}
    #[allow(non_upper_case_globals, dead_code)]
    const Done: u8 = 0;

    protocol! {
        #[derive(Clone, Debug, PartialEq)]
        mod local(Client, Server) {
            /// Introduces the client.
            Client -> Server: Hello(Client);
            Client -> Server: Done;
        }
    }
    #[session]
    async fn client(mut ch: Endpoint<local::Client>) -> Result<(), Error> {
        ch.send(Hello(Client(4))).await?;
        ch.send(Done).await
    }
    #[session]
    async fn server(mut ch: Endpoint<local::Server>) -> Result<local::FromClient, Error> {
        let hello = ch.recv().await?;
        let Done = ch.recv().await?;
        Ok(hello.clone())
    }
    let (ours, theirs) = local::channel();
    client(ours).await.unwrap();
    assert_eq!(server(theirs).await.unwrap(), local::FromClient::Hello(Client(4)));
}

#[test]
fn jumps_in_a_protocol_go_where_they_do_in_rust() {
    protocol! {
        mod nested(A, B) {
            'outer: loop {
                A -> B: Open;
                loop {
                    B -> A {
                        Again => continue,
                        Reopen => continue 'outer,
                        Next => break,
                        Close => break 'outer,
                        Stop => return,
                    }
                }
                A -> B: Between;
            }
            A -> B: Closed
        }
    }
    let expected = "rec X0 . !Open;rec X1 . [?Again;X1, ?Close;!Closed;end, ?Next;!Between;X0, ?Reopen;X0, ?Stop;end]";
    assert_eq!(nested::A::SESSION_TYPE, expected);
}
