//! Code in and around macros keeps the meaning that it has without `#[session]`.

use std::fmt::Write;

use overtake::{Endpoint, Error, session};
use overtake_tests::hospital::Client;

use crate::visit;

#[tokio::test]
async fn a_function_from_a_macro_keeps_its_precedence_and_hygiene() {
    macro_rules! client {
        ($verbose:ident, $number:expr, $outer:lifetime) => {
            #[session]
            async fn client(mut ch: Endpoint<Client>, $verbose: bool) -> Result<(bool, bool), Error> {
                let verbose = false;
                $outer: for _ in 0..3 {
                    'records: for _ in 0..3 {
                        ch.send(Data($number * 2)).await?;
                        match ch.recv().await? {
                            Accepted => break $outer,
                            Rejected(_) => break 'records,
                        }
                    }
                }
                ch.send(Bye).await?;
                Ok((verbose, $verbose))
            }
        };
    }
    client!(verbose, 1 + 2, 'records);
    assert_eq!(visit(|ch| client(ch, true)).await, ((false, true), vec!["6".into()]));
}

#[tokio::test]
async fn variables_can_be_used_freely_in_macros() {
    #[derive(Clone)]
    struct Letter {
        ch: char,
    }
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> anyhow::Result<String> {
        let (mut log, letters) = (String::new(), vec![Letter { ch: 'a' }; 2]);
        let mut last = Some(1);
        let mut sent = false;
        write!(
            log,
            "{:?} {}",
            last.take(),
            letters.iter().map(|letter| letter.ch).map(|ch| ch as u32).sum::<u32>()
        )?;
        if last.is_none() {
            ch.send(Bye).await?;
            sent = true;
        }
        write!(log, " {}", !sent)?;
        #[cfg(debug_assertions)]
        if letters.is_empty() {
            anyhow::bail!("{:?} {}", last.take(), sent.then_some(1).is_some());
        }
        if !sent {
            ch.send(Bye).await?;
        }
        Ok(log)
    }
    assert_eq!(visit(async |ch| Ok(client(ch).await.unwrap())).await.0, "Some(1) 194 false");
}
