//! The crate that the probed one depends on. Its documentation is probed too.

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    pub mod clock(Reader, Clock) {
        phase Idle;
        loop {
            Reader -> Clock { Now => {} Leave => break }
            Clock -> Reader: Time(u64);
        }
    }
}

#[session]
pub async fn read_time(line: &mut Endpoint<clock::Reader>) -> Result<u64, Error> {
    line.send(Now).await?;
    let Time(seconds) = line.recv().await?;
    Ok(seconds)
}

pub struct Watch {
    line: Endpoint<clock::Reader, clock::Idle>,
}

#[session(self.line: Endpoint<clock::Reader, clock::Idle>)]
impl Watch {
    #[session(helper)]
    pub async fn ask_time(&mut self) -> Result<(), Error> {
        self.line.send(Now).await
    }

    pub async fn look(&mut self) -> Result<u64, Error> {
        self.ask_time().await?;
        let Time(seconds) = self.line.recv().await?;
        Ok(seconds)
    }
}
