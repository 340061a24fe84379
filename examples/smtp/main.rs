//! SMTP with pipelining (RFC 2920): the protocol is declared in strict turns, and the client sends
//! ahead of it. Both sides speak the real text format.
//!
//! The subset is EHLO, HELO, MAIL, RCPT, DATA, RSET, NOOP and QUIT. There is no TLS, authentication,
//! relaying or other extension. The server prints mail, of up to 1 MiB, and the client has one recipient.

mod client;
mod protocol;
mod server;
mod text;

use std::{error::Error, io::Read};

use overtake::{
    Endpoint, Role,
    net::{Format, Limits},
};
use text::Text;
use tokio::net::{TcpListener, TcpStream};

const USAGE: &str = "usage: smtp | smtp serve ADDRESS | smtp send ADDRESS FROM TO < MAIL";

fn endpoint<R: Role>(socket: TcpStream) -> std::io::Result<Endpoint<R>>
where
    Text: Format<R>,
{
    socket.set_nodelay(true)?;
    Ok(Endpoint::over_format(socket, Text::default(), Limits::default().max_frame(text::MAX_SIZE)))
}

async fn listen(listener: TcpListener) -> std::io::Result<()> {
    println!("listening on {}", listener.local_addr()?);
    loop {
        let (socket, peer) = listener.accept().await?;
        let session = server::serve(endpoint(socket)?);
        tokio::spawn(
            async move { session.await.inspect_err(|error| eprintln!("{peer}: {error}")) },
        );
    }
}

async fn send(address: &str, from: &str, to: &str, body: Vec<u8>) -> Result<(), Box<dyn Error>> {
    let mut delivery = client::Delivery {
        from: from.into(),
        to: to.into(),
        body,
        pipelined: false,
        refusals: Vec::new(),
    };
    delivery.run(endpoint(TcpStream::connect(address).await?)?).await?;
    if let Some(refusal) = delivery.refusals.first() {
        return Err(format!("refused: {} {}", refusal.code, refusal.lines.join(" ")).into());
    }
    println!("delivered, {}", if delivery.pipelined { "pipelined" } else { "in turns" });
    Ok(())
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
