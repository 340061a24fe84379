use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod relay(A, B, C) {
        A -> B {
            Left => {
                phase WentLeft;
                B -> C: One;
            }
            Right => B -> C: Two,
        }
    }
}

#[session]
async fn starts_at_a_phase_that_it_lacks(
    mut ch: Endpoint<relay::C, relay::WentLeft>,
) -> Result<(), Error> {
    ch.recv().await?;
    Ok(())
}

#[session]
fn rests_at_a_phase_that_it_lacks(ch: Endpoint<relay::C>) -> Endpoint<relay::C, relay::WentLeft> {
    ch.at::<relay::WentLeft>()
}

fn main() {}
