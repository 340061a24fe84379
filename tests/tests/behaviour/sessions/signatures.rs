use async_trait::async_trait;
use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use overtake_tests::{
    hospital::{self, Client, Server},
    hospital_server,
};

use crate::visit;

trait Native {
    async fn report(&self, ch: Endpoint<Client>) -> Result<(), Error>;
}

#[async_trait]
trait Boxed: Sync {
    async fn report(&self, ch: Endpoint<Client>) -> Result<(), Error>;

    #[session]
    async fn leave(&self, mut ch: Endpoint<Client>) {
        ch.send(Bye).await.unwrap();
    }
}

#[derive(Debug)]
struct Reporter<T>(T);

#[session]
#[tracing::instrument(skip(ch), err)]
async fn submit(ch: &mut Endpoint<Client>, text: String) -> Result<bool, Error> {
    ch.send(Report(text)).await?;
    accepted(ch).await
}

#[tracing::instrument(ret)]
#[session]
async fn accepted(ch: &mut Endpoint<Client>) -> Result<bool, Error> {
    Ok(matches!(ch.recv().await?, Accepted))
}

impl<T: ToString> Native for Reporter<T> {
    #[session]
    async fn report(&self, mut ch: Endpoint<Client>) -> Result<(), Error> {
        submit(&mut ch, self.0.to_string()).await?;
        ch.send(Bye).await
    }
}

/// The same method under each order of the attributes.
macro_rules! boxed {
    ($($payload:ty: $(#[$on_impl:meta])* => $(#[$on_method:meta])*;)*) => {$(
        $(#[$on_impl])*
        impl Boxed for Reporter<$payload> {
            $(#[$on_method])*
            async fn report(&self, mut ch: Endpoint<Client>) -> Result<(), Error> {
                if self.0 == 0 {
                    return ch.send(Bye).await;
                }
                submit(&mut ch, self.0.to_string()).await?;
                ch.send(Bye).await
            }
        }
    )*};
}

boxed! {
    u8: #[async_trait] => #[session];
    u16: #[session] #[async_trait] => ;
    u32: #[async_trait] #[session] => ;
    u64: #[async_trait] => #[tracing::instrument(skip_all)] #[session];
    i8: #[async_trait] => #[session] #[tracing::instrument];
    i16: #[async_trait] => #[tracing::instrument(err, ret)] #[session];
}

#[tokio::test]
async fn methods_work_in_generic_trait_impls_and_under_async_trait() {
    assert_eq!(visit(|ch| Native::report(&Reporter('x'), ch)).await.1, ["x"]);
    let reporters: [&dyn Boxed; 6] = [
        &Reporter(1_u8),
        &Reporter(1_u16),
        &Reporter(1_u32),
        &Reporter(1_u64),
        &Reporter(1_i8),
        &Reporter(1_i16),
    ];
    for reporter in reporters {
        assert_eq!(visit(|ch| reporter.report(ch)).await.1, ["1"]);
    }
    let leave = async |ch| {
        reporters[0].leave(ch).await;
        Ok(())
    };
    assert!(visit(leave).await.1.is_empty());
}

#[tokio::test]
async fn instrument_works_in_either_order() {
    #[tracing::instrument]
    #[session]
    async fn outside(mut ch: Endpoint<Client>, number: u32) -> Result<(), Error> {
        ch.send(Data(number)).await?;
        accepted(&mut ch).await?;
        ch.send(Bye).await
    }
    #[session]
    #[tracing::instrument]
    async fn inside(mut ch: Endpoint<Client>) -> Result<(), Error> {
        ch.send(Bye).await
    }
    assert_eq!(visit(|ch| outside(ch, 4)).await.1, ["4"]);
    assert!(visit(inside).await.1.is_empty());
}

#[tokio::test]
async fn a_proxy_plays_two_roles() {
    #[session]
    async fn relay_reply(
        from: &mut Endpoint<Client>,
        to: &mut Endpoint<Server>,
    ) -> Result<(), Error> {
        to.send(match from.recv().await? {
            Accepted => Accepted,
            Rejected(why) => Rejected(format!("upstream: {why}")),
        })
        .await
    }
    #[session]
    async fn proxy(mut down: Endpoint<Server>, mut up: Endpoint<Client>) -> Result<(), Error> {
        loop {
            match down.recv().await? {
                Data(number) => up.send(Data(number + 1)).await?,
                Report(_) => {
                    down.send(Accepted).await?;
                    continue;
                }
                Bye => return up.send(Bye).await,
            }
            relay_reply(&mut up, &mut down).await?;
        }
    }
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> Result<hospital::FromServer, Error> {
        submit(&mut ch, "kept back".into()).await?;
        ch.send(Data(2)).await?;
        ch.send(Bye).await?;
        ch.recv().await
    }
    let (ours, down) = hospital::channel();
    let (reply, seen) =
        visit(async |up| Ok(tokio::try_join!(client(ours), proxy(down, up))?.0)).await;
    assert_eq!(
        (reply, seen),
        (hospital::FromServer::Rejected("upstream: 3 is odd".into()), vec!["3".into()])
    );
}

protocol! {
    mod desk(Visitor, Clerk) {
        Visitor -> Clerk: Serve(Endpoint<Server>);
    }
}

#[session]
async fn hand_in(mut desk: Endpoint<desk::Visitor>, unused: Endpoint<Server>) -> Result<(), Error> {
    desk.send(Serve(unused)).await
}

#[tokio::test]
async fn a_fresh_endpoint_travels_as_a_payload() {
    #[session]
    async fn visitor(mut desk: Endpoint<desk::Visitor>) -> Result<(), Error> {
        let (ours, theirs) = hospital::channel();
        desk.send(Serve(theirs)).await?;
        Native::report(&Reporter("hello"), ours).await
    }
    #[session]
    async fn clerk(mut desk: Endpoint<desk::Clerk>) -> Result<Vec<String>, Error> {
        let Serve(patient) = desk.recv().await?;
        drop(desk);
        hospital_server(patient).await
    }
    let (ours, theirs) = desk::channel();
    assert_eq!(tokio::try_join!(visitor(ours), clerk(theirs)).unwrap().1, ["hello"]);
}

#[tokio::test]
async fn an_endpoint_in_an_unread_message_does_not_leave_its_peer_waiting() {
    let ((visitor, clerk), (ours, theirs)) = (desk::channel(), hospital::channel());
    hand_in(visitor, theirs).await.unwrap();
    drop(clerk);
    assert_eq!(
        Native::report(&Reporter(1), ours).await.unwrap_err().kind(),
        ErrorKind::Disconnected
    );
}
