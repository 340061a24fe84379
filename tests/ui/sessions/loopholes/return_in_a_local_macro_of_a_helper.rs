use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn both(
    _lent: &mut Endpoint<hospital::Client>,
    mut owned: Endpoint<hospital::Client>,
    is_done: bool,
) -> Result<(), Error> {
    macro_rules! done {
        () => {
            return Ok(())
        };
    }
    owned.send(Data(1)).await?;
    if is_done {
        done!();
    }
    owned.recv().await?;
    owned.send(Bye).await
}

fn main() {}
