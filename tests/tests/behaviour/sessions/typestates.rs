use overtake::{Endpoint, Error, session};
use overtake_tests::hospital::{self, Client as Renamed};

use crate::visit;

#[session(hospital::Client)]
#[rustfmt::skip]
pub mod eager {
    /// Nothing is in flight.
    #[send] enum Empty { Data = One, Bye = End }
    #[send] enum One   { Data = Two, Bye = Last }
    #[recv] enum Two   { Accepted = One, Rejected = One }
    #[recv] enum Last  { Accepted = End, Rejected = End }
}

#[session(Renamed, subtyping = "sync")]
mod brief {
    #[send]
    enum Start {
        Report = Waiting,
    }
    #[recv]
    enum Waiting {
        Accepted = Leaving,
        Rejected = Start,
    }
    #[send]
    enum Leaving {
        Bye = End,
    }
}

enum Stage {
    Empty(eager::Empty),
    One(eager::One),
}

struct Uploader {
    stage: Stage,
    rejections: Vec<String>,
}

impl Uploader {
    async fn push(mut self, number: u32) -> Result<Self, Error> {
        self.stage = Stage::One(match self.stage {
            Stage::Empty(empty) => empty.send_data(number).await?,
            Stage::One(one) => match one.send_data(number).await?.recv().await? {
                eager::AfterTwo::Accepted(one) => one,
                eager::AfterTwo::Rejected(why, one) => {
                    self.rejections.push(why.to_uppercase());
                    one
                }
            },
        });
        Ok(self)
    }
}

#[tokio::test]
async fn states_live_in_structs_and_enums() {
    let upload = async |ch: Endpoint<hospital::Client>| {
        let mut uploader =
            Uploader { stage: Stage::Empty(eager::Empty::new(ch)), rejections: Vec::new() };
        for number in 1..5 {
            uploader = uploader.push(number).await?;
        }
        let Stage::One(one) = uploader.stage else { panic!("four were sent") };
        assert!(matches!(one.send_bye().await?.recv().await?, eager::AfterLast::Accepted(_)));
        Ok(uploader.rejections)
    };
    let (rejections, seen) =
        visit(|ch| async move { tokio::spawn(upload(ch)).await.unwrap() }).await;
    assert_eq!((rejections, seen.len()), (vec!["1 IS ODD".to_owned(), "3 IS ODD".to_owned()], 4));
}

#[tokio::test]
async fn the_role_may_be_renamed_and_payload_types_are_inferred() {
    let report = async |ch| {
        let waiting = brief::Start::new(ch).send_report("hello".into()).await?;
        let brief::AfterWaiting::Accepted(leaving) = waiting.recv().await? else {
            panic!("reports are accepted")
        };
        leaving.send_bye().await.map(drop)
    };
    assert_eq!(visit(report).await.1, ["hello"]);
}
