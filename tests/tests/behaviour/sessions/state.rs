use overtake::{Endpoint, Error, session};
use overtake_tests::hospital::Client;

use crate::visit;

#[tokio::test]
async fn flags_set_to_literals_are_followed() {
    #[session]
    async fn client(mut ch: Endpoint<Client>, mut rest: Vec<u32>) -> Result<String, Error> {
        let (mut log, mut rounds) = (Vec::new(), 0);
        let mut done = false;
        let mut owed = false;
        while !done {
            let was_owed = owed;
            if let Some(number) = rest.pop() {
                ch.send(Data(number)).await?;
                owed = true;
            } else {
                ch.send(Bye).await?;
                owed = false;
                done = true;
            }
            if was_owed {
                let _ = ch.recv().await?;
            }
            rounds += 1;
            log.push(format!("{rounds}:{done}:{}", owed && !done));
        }
        Ok(log.join(" "))
    }
    assert_eq!(
        visit(|ch| client(ch, vec![2, 1])).await.0,
        "1:false:true 2:false:true 3:true:false"
    );
}

#[tokio::test]
async fn literal_ranges_are_counted() {
    #[session(max_ahead = 7)]
    async fn eight(mut ch: Endpoint<Client>) -> Result<(), Error> {
        for number in 0..8 {
            ch.send(Data(number)).await?;
        }
        for _ in 1..=2 {
            for _ in 0..4_u8 {
                let _ = ch.recv().await?;
            }
        }
        ch.send(Bye).await
    }
    #[session]
    async fn hundred(mut ch: Endpoint<Client>) -> Result<(), Error> {
        for number in 0..100 {
            ch.send(Data(number)).await?;
        }
        for _ in 0..100 {
            let _ = ch.recv().await?;
        }
        ch.send(Bye).await
    }
    assert_eq!((visit(eight).await.1.len(), visit(hundred).await.1.len()), (8, 100));
}

#[tokio::test]
async fn state_that_does_not_matter_does_not_count_against_the_limit() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> Result<u64, Error> {
        let mut total = 0;
        for number in 0..1_000_000_000 {
            ch.send(Data(number)).await?;
            for step in 0..50_000 {
                total += step;
            }
            if let Rejected(_) = ch.recv().await? {
                break;
            }
        }
        ch.send(Bye).await?;
        Ok(total)
    }
    assert_eq!(visit(client).await.0, 50_000 * 49_999);
}
