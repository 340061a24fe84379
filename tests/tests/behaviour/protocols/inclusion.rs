use overtake::{Endpoint, Error, assert_subtype, protocol, session};

protocol! {
    mod app(Client, Server) {
        'again: loop {
            stream::<u8>(Client, Server);
            phase Ready;
            stream::<u16>(Server, Client);
            Client -> Server { Again => continue 'again, Quit => break }
        }
    }

    mod stream<T>(Writer, Reader) {
        'again: loop {
            phase Ready;
            Writer -> Reader { Chunk(Vec<T>) => {} Fail => return, Done => break 'again }
        }
    }

    mod written_out(Client, Server) {
        loop {
            loop { Client -> Server { Chunk(Vec<u8>) => {} Fail => return, Done => break } }
            loop { Server -> Client { Chunk(Vec<u16>) => {} Fail => return, Done => break } }
            Client -> Server { Again => {} Quit => break }
        }
    }
}

assert_subtype!(app::Client, written_out::Client);
assert_subtype!(written_out::Server, app::Server);

#[test]
fn an_inclusion_is_its_steps_written_out() {
    assert_eq!(app::Client::SESSION_TYPE, written_out::Client::SESSION_TYPE);
    assert_eq!(app::Server::SESSION_TYPE, written_out::Server::SESSION_TYPE);
}

#[tokio::test]
async fn the_includer_goes_on_to_its_own_phase_and_a_return_ends_it() {
    #[session]
    async fn upload(
        mut ch: Endpoint<app::Client>,
    ) -> Result<Endpoint<app::Client, app::Ready>, Error> {
        ch.send(Chunk(vec![1, 2])).await?;
        ch.send(Done).await?;
        Ok(ch.at::<app::Ready>())
    }
    #[session]
    async fn refuse(mut ch: Endpoint<app::Server>) -> Result<Vec<u8>, Error> {
        let mut all = Vec::new();
        loop {
            match ch.recv().await? {
                Chunk(bytes) => all.extend(bytes),
                Fail => return Ok(all),
                Done => break,
            }
        }
        ch.send(Fail).await?;
        Ok(all)
    }
    let (ours, theirs) = app::channel();
    let (ready, all) = tokio::try_join!(upload(ours), refuse(theirs)).unwrap();
    assert!(ready.is_alive());
    assert_eq!(all, [1, 2]);
}

protocol! {
    mod ask<Q, R>(Asker, Answerer) { Asker -> Answerer: Ask(Q); Answerer -> Asker: Answer(R); }
    mod echo<T>(A, B) { ask::<T, T>(A, B); }
    mod poll<T>(Leader, A, B) { echo::<T>(Leader, A); echo::<T>(Leader, B); }
}

#[tokio::test]
async fn inclusions_nest_and_take_some_of_three_roles() {
    #[session]
    async fn lead(mut ch: Endpoint<poll::Leader<u8>>) -> Result<u8, Error> {
        ch.send_to(A, Ask(1)).await?;
        let Answer(number) = ch.recv_from(A).await?;
        ch.send_to(B, Ask(number)).await?;
        let Answer(number) = ch.recv_from(B).await?;
        Ok(number)
    }
    #[session]
    async fn follow(
        mut a: Endpoint<poll::A<u8>>,
        mut b: Endpoint<poll::B<u8>>,
    ) -> Result<(), Error> {
        let Ask(number) = a.recv().await?;
        a.send(Answer(number + 1)).await?;
        let Ask(number) = b.recv().await?;
        b.send(Answer(number * 10)).await
    }
    let (leader, a, b) = poll::channel();
    assert_eq!(tokio::try_join!(lead(leader), follow(a, b)).unwrap().0, 20);
}
