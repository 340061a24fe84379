//! SMTP with pipelining (RFC 2920): the protocol is declared in strict turns, and the client sends
//! ahead of it. Both sides speak the real text format.
//!
//! The subset is EHLO, HELO, MAIL, RCPT, DATA, RSET, NOOP, QUIT and STARTTLS (RFC 3207). There is no
//! authentication, relaying or other extension. The server prints mail, of up to 1 MiB, and the client
//! has one recipient.
//!
//! With `--tls`, the server writes a new self-signed certificate to the file and offers STARTTLS. The
//! client trusts what is in the file, and sends no mail in the clear.
//!
//! `smtp proxy` stands in front of any server, and passes on the mail for one domain.
//!
//! Each side waits as long as RFC 5321 asks. `smtp --timeout SECONDS …` sets every wait instead.
//!
//! A detached stream begins with what was read ahead. So text that was slipped in after STARTTLS, or
//! after its reply, goes to the handshake and fails it.

mod client;
mod protocol;
mod proxy;
mod server;
mod text;
mod timeouts;
mod tls;

use std::{error::Error, io::Read, time::Duration};

use overtake::{
    Endpoint, Role,
    net::{Format, Limits},
};
use protocol::Reply;
use text::Text;
use timeouts::{Timeouts, timed_out};
use tokio::{
    net::{TcpListener, TcpStream},
    time::timeout,
};
use tokio_rustls::{TlsAcceptor, TlsConnector};

const USAGE: &str = "usage: smtp | smtp serve [--tls NEW_CA_FILE] ADDRESS | smtp send [--tls CA_FILE] ADDRESS FROM TO < MAIL \
    | smtp proxy SERVER DOMAIN ADDRESS; `--timeout SECONDS` may come first";

fn endpoint<R: Role>(socket: TcpStream) -> Endpoint<R>
where
    Text: Format<R>,
{
    // `Text` bounds what it keeps, and it is for the server to say that a mail is too large.
    let limits = Limits::default().max_frame(usize::MAX).max_buffered(text::MAX_SIZE);
    Endpoint::over_format(socket, Text::default(), limits)
}

async fn connect(address: &str, timeouts: Timeouts) -> std::io::Result<TcpStream> {
    timeout(timeouts.reply, TcpStream::connect(address)).await.map_err(timed_out)?
}

async fn serve(
    socket: TcpStream,
    tls: Option<TlsAcceptor>,
    timeouts: Timeouts,
) -> std::io::Result<()> {
    let ready = server::greet(endpoint(socket)).await?;
    if let (Some(ready), Some(tls)) = (server::serve(ready, tls.is_some(), timeouts).await?, tls) {
        let (socket, resume) = ready.detach::<TcpStream>()?;
        let secured = timeout(timeouts.command, tls.accept(socket)).await??;
        server::serve(resume.over_format(secured, Text::default()), false, timeouts).await?;
    }
    Ok(())
}

async fn relay(
    socket: TcpStream,
    server: String,
    domain: String,
    timeouts: Timeouts,
) -> std::io::Result<()> {
    match connect(&server, timeouts).await {
        Ok(server) => proxy::relay(endpoint(socket), endpoint(server), &domain, timeouts).await,
        Err(error) => proxy::turn_away(endpoint(socket), error).await,
    }
}

async fn listen<F>(listener: TcpListener, handle: impl Fn(TcpStream) -> F) -> std::io::Result<()>
where
    F: Future<Output = std::io::Result<()>> + Send + 'static,
{
    println!("listening on {}", listener.local_addr()?);
    loop {
        match listener.accept().await {
            Ok((socket, peer)) => {
                let serving = handle(socket);
                tokio::spawn(async move {
                    serving.await.inspect_err(|error| eprintln!("{peer}: {error}"))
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

async fn deliver(
    delivery: &mut client::Delivery,
    address: &str,
    tls: Option<TlsConnector>,
) -> Result<(), Box<dyn Error>> {
    let socket = connect(address, delivery.timeouts).await?;
    let opened = delivery.open(endpoint(socket), tls.is_some()).await?;
    // Any other reason is among the refusals, which are reported first.
    let mut ready = opened.ok_or("the server does not offer STARTTLS")?;
    if let Some(tls) = tls {
        let host =
            address.rsplit_once(':').map_or(address, |(host, _)| host.trim_matches(['[', ']']));
        let (socket, resume) = ready.detach::<TcpStream>()?;
        let handshake = tls.connect(host.to_owned().try_into()?, socket);
        let secured = timeout(delivery.timeouts.reply, handshake).await.map_err(timed_out)??;
        ready = resume.over_format(secured, Text::default());
    }
    delivery.deliver(ready).await
}

async fn send(
    address: &str,
    from: &str,
    to: &str,
    body: Vec<u8>,
    tls: Option<TlsConnector>,
    timeouts: Timeouts,
) -> Result<(), Box<dyn Error>> {
    let mut delivery =
        client::Delivery { from: from.into(), to: to.into(), body, timeouts, ..Default::default() };
    let ended = deliver(&mut delivery, address, tls).await;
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
    let mut arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let mut timeouts = Timeouts::default();
    if let ["--timeout", seconds, ..] = arguments[..] {
        let seconds: u16 = seconds.parse().map_err(|_| USAGE)?;
        timeouts = Timeouts::all(Duration::from_secs(seconds.into()));
        arguments.drain(..2);
    }
    let mut ca_file = None;
    if let [_, "--tls", file, ..] = arguments[..] {
        ca_file = Some(file);
        arguments.drain(1..3);
    }
    match arguments[..] {
        [] => {
            let listener = TcpListener::bind("127.0.0.1:0").await?;
            let address = listener.local_addr()?.to_string();
            let (acceptor, certificate) = tls::acceptor()?;
            tokio::spawn(listen(listener, move |socket| {
                serve(socket, Some(acceptor.clone()), timeouts)
            }));
            let body = b"Subject: hello\n\nHello.\n".to_vec();
            let tls = Some(tls::connector(certificate.as_bytes())?);
            send(&address, "from@example.com", "to@example.com", body, tls, timeouts).await
        }
        ["serve", address] => {
            let mut tls = None;
            if let Some(file) = ca_file {
                let (acceptor, certificate) = tls::acceptor()?;
                std::fs::write(file, certificate)?;
                tls = Some(acceptor);
            }
            Ok(listen(TcpListener::bind(address).await?, |socket| {
                serve(socket, tls.clone(), timeouts)
            })
            .await?)
        }
        ["proxy", server, domain, address] => {
            let listener = TcpListener::bind(address).await?;
            Ok(listen(listener, |socket| relay(socket, server.into(), domain.into(), timeouts))
                .await?)
        }
        ["send", address, from, to] => {
            let tls = ca_file.map(|file| tls::connector(&std::fs::read(file)?)).transpose()?;
            let mut body = Vec::new();
            std::io::stdin().read_to_end(&mut body)?;
            send(address, from, to, body, tls, timeouts).await
        }
        _ => Err(USAGE.into()),
    }
}
