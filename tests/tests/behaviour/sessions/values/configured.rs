//! Code under a `#[cfg]` that does not hold. `test` holds here.

use overtake::{Endpoint, Error, session};

use super::{kv, run};

#[tokio::test]
async fn what_an_expression_becomes_is_absent_with_it() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<Vec<bool>, Error> {
        let mut is_due = false;
        #[cfg(not(test))]
        std::process::exit(1);
        let ((),) = (
            #[cfg(not(test))]
            assert!(is_due),
            (),
        );
        if !is_due {
            #[cfg(not(test))]
            unimplemented!()
        }
        ch.send(Get(1)).await?;
        is_due = true;
        let answers = Vec::from([
            #[cfg(not(test))]
            ch.is_alive(),
            #[cfg(test)]
            ch.expects(),
        ]);
        if is_due {
            ch.recv().await?;
        }
        ch.send(Bye).await?;
        Ok(answers)
    }
    assert_eq!(run(client).await, (vec![true], "[Get(1), Bye]".into()));
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Quiet,
    Asking,
    #[cfg(not(test))]
    Tracing,
}

#[tokio::test]
async fn a_variant_may_be_absent_with_the_code_that_names_it() {
    #[session]
    async fn tested(ch: &mut Endpoint<kv::Client>, key: u32) -> Result<(), Error> {
        let mode = if key > 0 { Mode::Asking } else { Mode::Quiet };
        if mode == Mode::Asking {
            ch.send(Get(key)).await?;
        }
        #[cfg(not(test))]
        if mode == Mode::Tracing {
            println!("{key}");
        }
        if mode == Mode::Asking {
            ch.recv().await?;
        }
        Ok(())
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        tested(&mut ch, 0).await?;
        tested(&mut ch, 1).await?;
        let mut mode = Mode::Asking;
        loop {
            match mode {
                Mode::Asking => ch.send(Get(2)).await?,
                #[cfg(not(test))]
                Mode::Tracing => mode = Mode::Quiet,
                Mode::Quiet => return ch.send(Bye).await,
            }
            if mode == Mode::Asking {
                ch.recv().await?;
                mode = Mode::Quiet;
            }
        }
    }
    assert_eq!(run(client).await.1, "[Get(1), Get(2), Bye]");
}

#[tokio::test]
async fn a_configured_function_that_returns_nothing_draws_no_lint() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) {
        #[cfg(not(test))]
        let _mode = Mode::Tracing;
        ch.send(Bye).await.unwrap();
    }
    let (ours, theirs) = kv::channel();
    let ((), seen) = tokio::join!(client(ours), super::serve(theirs));
    assert_eq!(seen.unwrap(), [kv::FromClient::Bye]);
}
