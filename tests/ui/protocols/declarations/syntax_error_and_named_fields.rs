use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod store<T>(Client, Server) {
        Client -> Server: Put { value: T } | Quit {};
        Server -> Client: Done { count: u32 } | Refused;
    }
}

#[session]
async fn client<T>(mut ch: Endpoint<store::Client<T>>, value: T) -> Result<u32, Error> {
    ch.send(Put { value }).await?;
    Ok(if let Done { count } = ch.recv().await? { count } else { 0 })
}

#[session]
async fn server(mut ch: Endpoint<store::Server<u8>>) -> Result<(), Error> {
    match ch.recv().await? {
        Put { .. } => ch.send(Done { count: 1 }).await,
        Quit => ch.send(Refused).await,
    }
}

fn main() {
    let (near, far) = store::channel();
    drop((client(near, 1), server(far)));
}
