//! A server that answers in strict turns, which is all that a pipelining client needs of it.

use std::io;

use overtake::{Endpoint, Error, session};
use tokio::time::timeout;

use crate::{
    protocol::{Reply, smtp},
    timeouts::Timeouts,
};

/// The postmaster alone needs no domain.
fn is_mailbox(address: &str) -> bool {
    address.contains('@') || address.eq_ignore_ascii_case("postmaster")
}

#[session]
pub async fn greet(
    mut ch: Endpoint<smtp::Server>,
) -> Result<Endpoint<smtp::Server, smtp::Ready>, Error> {
    ch.send(Done(Reply::new(220, "localhost ESMTP"))).await?;
    Ok(ch.at::<smtp::Ready>())
}

/// Prints each mail that it takes. If it agrees to STARTTLS, it gives the endpoint back and forgets
/// all that the client has said.
#[session(subtyping = "sync")]
pub async fn serve(
    mut ch: Endpoint<smtp::Server, smtp::Ready>,
    offers_tls: bool,
    timeouts: Timeouts,
) -> io::Result<Option<Endpoint<smtp::Server, smtp::Ready>>> {
    let mut is_greeted = false;
    let (mut sender, mut recipients) = (None::<String>, Vec::new());
    loop {
        match timeout(timeouts.command, ch.recv()).await?? {
            Ehlo(_) => {
                (is_greeted, sender, recipients) = (true, None, Vec::new());
                let tls = if offers_tls { "\nSTARTTLS" } else { "" };
                ch.send(Done(Reply::new(250, &format!("localhost\nPIPELINING{tls}")))).await?;
            }
            StartTls if offers_tls => {
                ch.send(Done(Reply::new(220, "ready for TLS"))).await?;
                return Ok(Some(ch.at::<smtp::Ready>()));
            }
            Helo(_) => {
                (is_greeted, sender, recipients) = (true, None, Vec::new());
                ch.send(Done(Reply::new(250, "localhost"))).await?;
            }
            Rset => {
                (sender, recipients) = (None, Vec::new());
                ch.send(Done(Reply::new(250, "OK"))).await?;
            }
            Noop => ch.send(Done(Reply::new(250, "OK"))).await?,
            Mail(_) if !is_greeted => ch.send(Refused(Reply::new(503, "send EHLO first"))).await?,
            Mail(from) if sender.is_none() => {
                sender = Some(from);
                ch.send(Done(Reply::new(250, "OK"))).await?;
            }
            Rcpt(to) if sender.is_some() && !is_mailbox(&to) => {
                ch.send(Refused(Reply::new(550, "no such mailbox"))).await?
            }
            Rcpt(_) if recipients.len() == 100 => {
                ch.send(Refused(Reply::new(452, "too many recipients"))).await?
            }
            Rcpt(to) if sender.is_some() => {
                recipients.push(to);
                ch.send(Done(Reply::new(250, "OK"))).await?;
            }
            Data if !recipients.is_empty() => {
                ch.send(GoAhead(Reply::new(354, "end with a line that is one dot"))).await?;
                let (from, to) =
                    (sender.take().unwrap_or_default(), std::mem::take(&mut recipients));
                match timeout(timeouts.command, ch.recv()).await?? {
                    Body(body) => {
                        let (to, body) = (to.join(">, <"), String::from_utf8_lossy(&body));
                        println!("mail from <{from}> to <{to}>: {body:?}");
                        ch.send(Done(Reply::new(250, "taken"))).await?;
                    }
                    Invalid(reply) => ch.send(Refused(reply)).await?,
                }
            }
            Mail(_) | Rcpt(_) | Data | StartTls => {
                ch.send(Refused(Reply::new(503, "bad sequence of commands"))).await?
            }
            Invalid(reply) => ch.send(Refused(reply)).await?,
            Quit => {
                ch.send(Done(Reply::new(221, "goodbye"))).await?;
                return Ok(None);
            }
        }
    }
}
