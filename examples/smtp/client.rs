//! A client that sends MAIL, RCPT and DATA before it reads a reply, where the server allows that.

use std::time::Duration;

use overtake::{Endpoint, session};
use tokio::time::timeout;

use crate::{
    protocol::{Reply, smtp},
    timeouts::{Timeouts, timed_out},
};

type Error = Box<dyn std::error::Error>;

/// The fate of the mail is known by then, so the answer to QUIT is not worth a long wait.
const QUIT_WAIT: Duration = Duration::from_secs(2);

/// Sends one mail to one recipient, and notes each refusal.
#[derive(Default)]
pub struct Delivery {
    pub from: String,
    pub to: String,
    pub body: Vec<u8>,
    pub timeouts: Timeouts,
    pub pipelined: bool,
    pub tls_is_offered: bool,
    /// The server has taken the mail, however the session then ends.
    pub delivered: bool,
    pub refusals: Vec<Reply>,
}

#[session]
impl Delivery {
    /// Gives the endpoint back if the server is willing, and has agreed to TLS if that is wanted.
    pub async fn open(
        &mut self,
        mut ch: Endpoint<smtp::Client>,
        wants_tls: bool,
    ) -> Result<Option<Endpoint<smtp::Client, smtp::Ready>>, Error> {
        if self.read(&mut ch).await?.is_some() && (!wants_tls || self.ask_for_tls(&mut ch).await?) {
            return Ok(Some(ch.at::<smtp::Ready>()));
        }
        self.quit(&mut ch).await?;
        Ok(None)
    }

    pub async fn deliver(
        &mut self,
        mut ch: Endpoint<smtp::Client, smtp::Ready>,
    ) -> Result<(), Error> {
        if self.greet(&mut ch).await? {
            self.transaction(&mut ch).await?;
        }
        self.quit(&mut ch).await
    }

    async fn ask_for_tls(&mut self, ch: &mut Endpoint<smtp::Client>) -> Result<bool, Error> {
        if !self.greet(ch).await? || !self.tls_is_offered {
            return Ok(false);
        }
        ch.send(StartTls).await?;
        Ok(self.read(ch).await?.is_some())
    }

    async fn quit(&mut self, ch: &mut Endpoint<smtp::Client>) -> Result<(), Error> {
        ch.send(Quit).await?;
        if let Refused(reply) | Closing(reply) = timeout(QUIT_WAIT, ch.recv()).await?? {
            self.refusals.push(reply);
        }
        Ok(())
    }

    /// Tries EHLO, and then HELO. True if the server accepts either.
    async fn greet(&mut self, ch: &mut Endpoint<smtp::Client>) -> Result<bool, Error> {
        // What was offered in the clear does not count under TLS.
        (self.pipelined, self.tls_is_offered) = (false, false);
        ch.send(Ehlo("localhost".into())).await?;
        if let Some(extensions) = self.read(ch).await? {
            let has = |name| extensions.lines.iter().any(|line| line.eq_ignore_ascii_case(name));
            (self.pipelined, self.tls_is_offered) = (has("PIPELINING"), has("STARTTLS"));
            return Ok(true);
        }
        ch.send(Helo("localhost".into())).await?;
        let accepted = self.read(ch).await?.is_some();
        // Now that HELO has an answer, the refusal of EHLO is no reason for anything.
        self.refusals.remove(0);
        Ok(accepted)
    }

    async fn transaction(&mut self, ch: &mut Endpoint<smtp::Client>) -> Result<(), Error> {
        if self.pipelined {
            // Any send after these would not compile, since DATA has a barrier.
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
        match timeout(self.timeouts.go_ahead, ch.recv()).await.map_err(timed_out)?? {
            Refused(reply) => self.refusals.push(reply),
            Closing(reply) => return Err(self.closed(reply)),
            GoAhead(_) => {
                // A server may accept DATA after a refusal, and is then sent an empty mail.
                let body = if self.refusals.is_empty() {
                    std::mem::take(&mut self.body)
                } else {
                    Vec::new()
                };
                let wait = self.timeouts.for_writing(body.len());
                timeout(wait, ch.send(Body(body))).await.map_err(timed_out)??;
                self.read_within(ch, self.timeouts.end_of_mail).await?;
                self.delivered = self.refusals.is_empty();
            }
        }
        Ok(())
    }

    async fn read(&mut self, ch: &mut Endpoint<smtp::Client>) -> Result<Option<Reply>, Error> {
        self.read_within(ch, self.timeouts.reply).await
    }

    async fn read_within(
        &mut self,
        ch: &mut Endpoint<smtp::Client>,
        wait: Duration,
    ) -> Result<Option<Reply>, Error> {
        match timeout(wait, ch.recv()).await.map_err(timed_out)?? {
            Done(reply) => Ok(Some(reply)),
            Refused(reply) => {
                self.refusals.push(reply);
                Ok(None)
            }
            Closing(reply) => Err(self.closed(reply)),
        }
    }

    /// Notes the reply of a server that is closing the connection.
    fn closed(&mut self, reply: Reply) -> Error {
        self.refusals.push(reply);
        "the server is closing the connection".into()
    }
}
