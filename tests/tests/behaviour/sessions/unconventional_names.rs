//! Right programs whose names only look like something that the check tracks. They build, and keep their meaning.
#![allow(non_upper_case_globals)]

use std::cell::Cell;

use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

use crate::visit;

#[derive(Clone, Copy, PartialEq)]
struct Level(u8);

impl Level {
    const Low: Self = Self(0);
    const High: Self = Self(9);
}

/// Sends `number`, and gives the answer.
#[session]
async fn report(
    ch: &mut Endpoint<hospital::Client>,
    number: u32,
) -> Result<hospital::FromServer, Error> {
    ch.send(Data(number)).await?;
    ch.recv().await
}

#[tokio::test]
async fn constants_named_like_variants_in_a_helper() {
    #[session]
    async fn retry(ch: &mut Endpoint<hospital::Client>, number: u32) -> Result<(), Error> {
        let mut level = Level::Low;
        if let Rejected(_) = report(ch, number).await? {
            level = Level::High;
        }
        if let Level::High = level {
            report(ch, number + 1).await?;
        }
        Ok(())
    }
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
        retry(&mut ch, 1).await?;
        retry(&mut ch, 4).await?;
        ch.send(Bye).await
    }
    assert_eq!(visit(client).await.1, ["1", "2", "4"]);
}

#[tokio::test]
async fn a_parameter_whose_type_is_named_like_an_enum_of_messages() {
    #[derive(Clone, Copy, PartialEq)]
    struct FromConfig(u32);
    const Unset: FromConfig = FromConfig(0);

    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>, setting: FromConfig) -> Result<(), Error> {
        let number = match setting {
            Unset => 1,
            FromConfig(number) => number,
        };
        report(&mut ch, number).await?;
        ch.send(Bye).await
    }
    assert_eq!(visit(async |ch| client(ch, Unset).await).await.1, ["1"]);
    assert_eq!(visit(async |ch| client(ch, FromConfig(3)).await).await.1, ["3"]);
}

#[tokio::test]
async fn a_message_is_compared_with_a_constant_or_a_unit_struct() {
    const FINE: hospital::FromServer = hospital::FromServer::Accepted;
    struct Success;
    impl PartialEq<Success> for hospital::FromServer {
        fn eq(&self, _: &Success) -> bool {
            matches!(self, Self::Accepted)
        }
    }

    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(u8, bool), Error> {
        let score = match report(&mut ch, 2).await? {
            FINE => 1,
            Rejected(_) => 0,
        };
        ch.send(Data(3)).await?;
        let reply = ch.recv().await?;
        ch.send(Bye).await?;
        Ok((score, reply == Success))
    }
    assert_eq!(visit(client).await.0, (1, false));
}

#[tokio::test]
async fn an_inner_constant_has_the_name_of_a_parameter() {
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>, twice: bool) -> Result<(), Error> {
        if twice {
            report(&mut ch, 1).await?;
        }
        {
            const twice: bool = false;
            if twice {
                report(&mut ch, 2).await?;
            }
        }
        ch.send(Bye).await
    }
    assert_eq!(visit(async |ch| client(ch, true).await).await.1, ["1"]);
}

#[tokio::test]
async fn not_and_take_of_another_trait() {
    #[derive(Clone, Copy)]
    struct Mask(u8);
    impl std::ops::Not for Mask {
        type Output = bool;

        fn not(self) -> bool {
            self.0 == 0
        }
    }
    trait OrZero {
        fn take(self) -> u32;
    }
    impl OrZero for Option<u32> {
        fn take(self) -> u32 {
            self.unwrap_or(0)
        }
    }

    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>, mask: Mask) -> Result<u32, Error> {
        let mut last = None::<u32>;
        if !mask {
            report(&mut ch, 1).await?;
        }
        if !mask {
            last = Some(7);
        }
        ch.send(Bye).await?;
        Ok(last.take())
    }
    assert_eq!(visit(async |ch| client(ch, Mask(0)).await).await, (7, vec!["1".to_owned()]));
}

#[tokio::test]
async fn a_logger_that_awaits_does_not_borrow_its_argument_for_longer() {
    macro_rules! info {
        ($($words:tt)*) => {{
            drop(format!($($words)*));
            tokio::task::yield_now().await
        }};
    }

    #[session]
    async fn client(
        mut ch: Endpoint<hospital::Client>,
        hits: Option<Cell<u32>>,
    ) -> Result<(), Error> {
        info!("hits so far: {:?}", hits);
        if let Some(hits) = hits {
            let number = hits.get();
            report(&mut ch, number).await?;
        }
        ch.send(Bye).await
    }
    let spawned = async |ch| tokio::spawn(client(ch, Some(5.into()))).await.unwrap();
    assert_eq!(visit(spawned).await.1, ["5"]);
}

#[tokio::test]
async fn variants_of_the_programs_own_enums() {
    enum FromClient {
        Lookup(u32),
        Nothing,
    }
    use FromClient::{Lookup, Nothing};

    #[session]
    async fn obey(ch: &mut Endpoint<hospital::Client>, wish: FromClient) -> Result<(), Error> {
        if let FromClient::Lookup(number) = wish {
            report(ch, number).await?;
        }
        // The first element is a function, and not a variant.
        let plan = (FromClient::Lookup, FromClient::Nothing);
        if let (wrap, FromClient::Nothing) = plan {
            assert!(matches!(wrap(1), FromClient::Lookup(1)));
        }
        Ok(())
    }
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
        obey(&mut ch, Lookup(1)).await?;
        obey(&mut ch, Nothing).await?;
        ch.send(Bye).await
    }
    assert_eq!(visit(client).await.1, ["1"]);
}
