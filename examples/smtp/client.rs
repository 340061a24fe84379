//! A client that sends MAIL, RCPT and DATA before it reads a reply, where the server allows that.

use overtake::{Endpoint, Error, session};

use crate::protocol::{Reply, smtp};

/// Sends one mail to one recipient, and notes each refusal.
pub struct Delivery {
    pub from: String,
    pub to: String,
    pub body: Vec<u8>,
    pub pipelined: bool,
    pub refusals: Vec<Reply>,
}

#[session]
impl Delivery {
    pub async fn run(&mut self, mut ch: Endpoint<smtp::Client>) -> Result<(), Error> {
        if self.read(&mut ch).await?.is_some() {
            ch.send(Ehlo("localhost".into())).await?;
            if let Some(extensions) = self.read(&mut ch).await? {
                self.pipelined =
                    extensions.lines.iter().any(|line| line.eq_ignore_ascii_case("PIPELINING"));
                self.transaction(&mut ch).await?;
            }
        }
        ch.send(Quit).await?;
        let _ = ch.recv().await?;
        Ok(())
    }

    async fn transaction(&mut self, ch: &mut Endpoint<smtp::Client>) -> Result<(), Error> {
        if self.pipelined {
            // Sending the body here too would not compile: the server may refuse DATA.
            ch.send(Mail(self.from.clone())).await?;
            ch.send(Rcpt(self.to.clone())).await?;
            ch.send(Data).await?;
            self.read(ch).await?;
            self.read(ch).await?;
        } else {
            ch.send(Mail(self.from.clone())).await?;
            self.read(ch).await?;
            ch.send(Rcpt(self.to.clone())).await?;
            self.read(ch).await?;
            ch.send(Data).await?;
        }
        match ch.recv().await? {
            Refused(reply) => self.refusals.push(reply),
            GoAhead(_) => {
                // A server may accept DATA after a refusal, and is then sent an empty mail.
                let body = if self.refusals.is_empty() {
                    std::mem::take(&mut self.body)
                } else {
                    Vec::new()
                };
                ch.send(Body(body)).await?;
                self.read(ch).await?;
            }
        }
        Ok(())
    }

    async fn read(&mut self, ch: &mut Endpoint<smtp::Client>) -> Result<Option<Reply>, Error> {
        match ch.recv().await? {
            Done(reply) => Ok(Some(reply)),
            Refused(reply) => {
                self.refusals.push(reply);
                Ok(None)
            }
        }
    }
}
