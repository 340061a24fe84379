//! A proxy that forwards both ways, and takes mail for one domain only.

use overtake::{Endpoint, Error, session};

use crate::protocol::{Reply, smtp};

fn is_in(domain: &str, address: &str) -> bool {
    address.rsplit_once('@').is_none_or(|(_, own)| own.eq_ignore_ascii_case(domain))
}

/// Each endpoint has the role that the proxy plays on that side. A mail that is too large is refused
/// here and leaves the server waiting for it, so the next `send_any` fails and ends both sessions.
#[session]
pub async fn relay(
    mut client: Endpoint<smtp::Server>,
    mut server: Endpoint<smtp::Client>,
    domain: &str,
) -> Result<(), Error> {
    client.send_any(server.recv().await?).await?;
    loop {
        let command = client.recv().await?;
        let is_last = matches!(command, Quit);
        let reply = match command {
            Rcpt(to) if !is_in(domain, &to) => Refused(Reply::new(550, "relaying denied")),
            // The server's extensions, STARTTLS among them, are not offered through the proxy.
            Ehlo(name) => {
                server.send_any(Helo(name)).await?;
                server.recv().await?
            }
            StartTls => Refused(Reply::new(502, "not offered")),
            Invalid(reply) => Refused(reply),
            command => {
                server.send_any(command).await?;
                server.recv().await?
            }
        };
        client.send_any(reply).await?;
        if is_last {
            return Ok(());
        }
    }
}
