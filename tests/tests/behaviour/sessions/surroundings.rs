//! Code near a session that has nothing to do with it keeps its meaning.

use std::io;

use overtake::{Endpoint, Error, ErrorKind, session};
use overtake_tests::hospital::{self, Client};

use crate::visit;

#[tokio::test]
async fn a_question_mark_makes_an_io_error_that_keeps_ours() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> io::Result<()> {
        ch.send(Bye).await?;
        Ok(())
    }
    let (ours, _) = hospital::channel();
    let error = client(ours).await.unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::UnexpectedEof);
    assert_eq!(error.downcast::<Error>().unwrap().kind(), ErrorKind::Disconnected);
}

#[tokio::test]
async fn a_name_in_a_macro_may_be_spelt_like_the_endpoint() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> Result<String, Error> {
        tracing::debug!(ch = 1, "a field");
        let text = format!("{ch}", ch = 2);
        ch.send(Bye).await?;
        Ok(text)
    }
    assert_eq!(visit(client).await.0, "2");
}

#[tokio::test]
async fn a_macro_argument_keeps_its_precedence_in_items_and_types() {
    macro_rules! client {
        ($half:expr) => {
            struct Sizes;

            #[session]
            impl Sizes {
                fn limit() -> usize {
                    $half * 2
                }

                async fn run(mut ch: Endpoint<Client>) -> Result<[usize; 4], Error> {
                    const WINDOW: usize = $half * 2;
                    ch.send(Bye).await?;
                    Ok([$half * 2, WINDOW, size_of::<[u8; $half * 2]>(), Self::limit()])
                }
            }
        };
    }
    client!(2 + 3);
    assert_eq!(visit(Sizes::run).await.0, [10; 4]);
}

#[tokio::test]
async fn ensure_keeps_the_values_that_it_compared() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> anyhow::Result<()> {
        let last = Some(3);
        anyhow::ensure!(last == Some(4));
        Ok(ch.send(Bye).await?)
    }
    let error = client(hospital::channel().0).await.unwrap_err();
    assert_eq!(error.to_string(), "Condition failed: `last == Some(4)` (Some(3) vs Some(4))");
}
