//! `==` where the verdict that needs it is elsewhere.

use overtake::{Endpoint, Error, session};

use super::{kv, run};

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Ask,
    Wait,
    Done,
}

#[session]
async fn round(ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
    let mut step = Step::Ask;
    while step != Step::Done {
        if step == Step::Ask {
            ch.send(Get(1)).await?;
            step = Step::Wait;
        } else {
            ch.recv().await?;
            step = Step::Done;
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_helper_compares_its_state() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        round(&mut ch).await?;
        ch.send(Bye).await
    }
    assert_eq!(run(client).await.1, "[Get(1), Bye]");
}

#[tokio::test]
async fn a_function_with_items_compares_its_own_enum_and_another() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, asks: bool) -> Result<(), Error> {
        #[derive(PartialEq)]
        enum Plan {
            Ask,
            Leave,
        }
        let (plan, mut step) = (if asks { Plan::Ask } else { Plan::Leave }, Step::Done);
        if plan == Plan::Ask {
            ch.send(Get(2)).await?;
            step = Step::Wait;
        }
        if step == Step::Wait && plan != Plan::Leave {
            ch.recv().await?;
        }
        ch.send(Bye).await
    }
    assert_eq!(run(async |ch| client(ch, true).await).await.1, "[Get(2), Bye]");
    assert_eq!(run(async |ch| client(ch, false).await).await.1, "[Bye]");
}
