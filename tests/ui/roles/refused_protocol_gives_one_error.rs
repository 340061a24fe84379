use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod shop(Buyer, Seller, Bank) {
        Buyer -> Seller { Buy => Seller -> Bank: Charge(u32), Leave => {} }
    }
}

#[session]
async fn bank(mut ch: Endpoint<shop::Bank>) -> Result<u32, Error> {
    let Charge(sum) = ch.recv().await?;
    Ok(sum)
}

fn main() {}
