use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

pub struct Pool(Vec<Endpoint<kv::Client, kv::Ready>>);

#[session]
impl Pool {
    pub async fn close_one(&mut self) -> Result<(), Error> {
        let mut ch: Endpoint<kv::Client, kv::Ready> = self.0.remove(0);
        Self::bye(&mut ch).await
    }

    async fn bye(ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
        ch.send(Bye).await
    }
}

fn main() {}
