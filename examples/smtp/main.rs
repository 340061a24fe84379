//! SMTP with pipelining (RFC 2920): the protocol is declared in strict turns, and the client sends
//! ahead of it. Both sides speak the real text format.
//!
//! The subset is EHLO, HELO, MAIL, RCPT, DATA, RSET, NOOP and QUIT. There is no TLS, authentication,
//! relaying or other extension. The server prints mail, of up to 1 MiB, and the client has one recipient.

mod client;
mod protocol;
mod server;
mod text;

use std::{error::Error, io::Read, time::Duration};

use overtake::{
    Endpoint, Role,
    net::{Format, Limits},
};
use protocol::Reply;
use text::Text;
use tokio::net::{TcpListener, TcpStream};

const USAGE: &str = "usage: smtp | smtp serve ADDRESS | smtp send ADDRESS FROM TO < MAIL";

fn endpoint<R: Role>(socket: TcpStream) -> Endpoint<R>
where
    Text: Format<R>,
{
    // `Text` bounds what it keeps, and it is for the server to say that a mail is too large.
    let limits = Limits::default().max_frame(usize::MAX).max_buffered(text::MAX_SIZE);
    Endpoint::over_format(socket, Text::default(), limits)
}

async fn listen(listener: TcpListener) -> std::io::Result<()> {
    println!("listening on {}", listener.local_addr()?);
    loop {
        match listener.accept().await {
            Ok((socket, peer)) => {
                tokio::spawn(async move {
                    server::serve(endpoint(socket))
                        .await
                        .inspect_err(|error| eprintln!("{peer}: {error}"))
                });
            }
            // A failure, as when file descriptors run out, passes: so wait and try again.
            Err(error) => {
                eprintln!("cannot accept a connection: {error}");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

async fn send(address: &str, from: &str, to: &str, body: Vec<u8>) -> Result<(), Box<dyn Error>> {
    let mut delivery =
        client::Delivery { from: from.into(), to: to.into(), body, ..Default::default() };
    let ended = delivery.run(endpoint(TcpStream::connect(address).await?)).await;
    let closing = |reply: &&Reply| reply.code == Reply::CLOSING;
    if delivery.delivered {
        println!("delivered, {}", if delivery.pipelined { "pipelined" } else { "in turns" });
        if let Some(reply) = delivery.refusals.iter().find(closing) {
            eprintln!("then the server closed: {reply}");
        }
        return Ok(());
    }
    // Later refusals follow from the first, unless the server is closing.
    let [first, later @ ..] = &delivery.refusals[..] else { return ended };
    Err(match later.iter().find(closing) {
        Some(last) => format!("refused: {first}; then {last}").into(),
        None => format!("refused: {first}").into(),
    })
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => {
            let listener = TcpListener::bind("127.0.0.1:0").await?;
            let address = listener.local_addr()?.to_string();
            tokio::spawn(listen(listener));
            send(
                &address,
                "from@example.com",
                "to@example.com",
                b"Subject: hello\n\nHello.\n".to_vec(),
            )
            .await
        }
        ["serve", address] => Ok(listen(TcpListener::bind(address).await?).await?),
        ["send", address, from, to] => {
            let mut body = Vec::new();
            std::io::stdin().read_to_end(&mut body)?;
            send(address, from, to, body).await
        }
        _ => Err(USAGE.into()),
    }
}
