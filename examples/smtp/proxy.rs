//! A proxy that forwards both ways, and takes mail for one domain only.

use std::io;

use overtake::{Endpoint, session};
use tokio::time::timeout;

use crate::{
    protocol::{
        Reply,
        smtp::{self, FromClient, FromServer},
    },
    timeouts::{Timeouts, timed_out},
};

fn is_in(domain: &str, address: &str) -> bool {
    address.rsplit_once('@').is_none_or(|(_, own)| own.eq_ignore_ascii_case(domain))
}

/// Each endpoint has the role that the proxy plays on that side.
///
/// A mail that is too large or holds a bare CR is refused here. The server is then still waiting for
/// it, and SMTP cannot call that off. So the next command fails to go through, and gets a 421.
#[session]
pub async fn relay(
    mut client: Endpoint<smtp::Server>,
    mut server: Endpoint<smtp::Client>,
    domain: &str,
    timeouts: Timeouts,
) -> io::Result<()> {
    match next_reply(&mut server, timeouts).await {
        Ok(greeting) => client.send_any(greeting).await?,
        Err(error) => return Err(say_closing(&mut client, error).await),
    }
    loop {
        let command = timeout(timeouts.command, client.recv()).await??;
        let is_last = matches!(command, Quit);
        let reply = match command {
            Rcpt(to) if !is_in(domain, &to) => Ok(Refused(Reply::new(550, "relaying denied"))),
            // The server's extensions, STARTTLS among them, are not offered through the proxy.
            Ehlo(name) => forward(&mut server, Helo(name), timeouts).await,
            StartTls => Ok(Refused(Reply::new(502, "not offered"))),
            Invalid(reply) => Ok(Refused(reply)),
            command => forward(&mut server, command, timeouts).await,
        };
        match reply {
            Ok(reply) => client.send_any(reply).await?,
            Err(error) => return Err(say_closing(&mut client, error).await),
        }
        if is_last {
            return Ok(());
        }
    }
}

/// Greets a client when the server cannot be reached.
#[session]
pub async fn turn_away(mut client: Endpoint<smtp::Server>, error: io::Error) -> io::Result<()> {
    Err(say_closing(&mut client, error).await)
}

#[session]
async fn forward(
    server: &mut Endpoint<smtp::Client>,
    command: FromClient,
    timeouts: Timeouts,
) -> io::Result<FromServer> {
    timeout(timeouts.end_of_mail, server.send_any(command)).await.map_err(timed_out)??;
    next_reply(server, timeouts).await
}

/// It allows each reply the longest wait, so that the client's own timeouts come first.
#[session]
async fn next_reply(
    server: &mut Endpoint<smtp::Client>,
    timeouts: Timeouts,
) -> io::Result<FromServer> {
    Ok(timeout(timeouts.end_of_mail, server.recv()).await.map_err(timed_out)??)
}

/// Gives a 421 in place of the reply that is due, and hands `error` back.
#[session]
async fn say_closing(client: &mut Endpoint<smtp::Server>, error: io::Error) -> io::Error {
    let closing = Reply::new(Reply::CLOSING, "the server is not available");
    let _ = client.send(Closing(closing)).await;
    error
}
