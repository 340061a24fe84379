//! A message that is bound, written with a path, built elsewhere, or passed to a helper.

use overtake::{Endpoint, Error, protocol, session};

use super::{answers, kv, run};

const USUAL: &str = "Missing Found(2) Stored";

#[tokio::test]
async fn a_label_may_have_its_path() {
    type Request = kv::FromClient;

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<u32, Error> {
        ch.send(kv::FromClient::Set(1, 2)).await?;
        let (kv::FromServer::Stored | Failed(_)) = ch.recv().await?;
        let request = Request::Get(3);
        ch.send(request).await?;
        let value = match ch.recv().await? {
            kv::FromServer::Found(value) => value,
            kv::FromServer::Missing | kv::FromServer::Failed(_) => 0,
        };
        ch.send(Request::Bye).await?;
        Ok(value)
    }
    assert_eq!(run(client).await, (30, "[Set(1, 2), Get(3), Bye]".into()));
}

#[tokio::test]
async fn a_bare_name_is_a_label_wherever_it_flows_into_a_send() {
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        loop {
            let (reply, is_read) = match ch.recv().await? {
                Get(key) => {
                    let mut reply = Missing;
                    if key > 0 {
                        reply = Found(key);
                    }
                    tracing::debug!(?reply, "answering");
                    (Some(reply), true)
                }
                Set(..) => (Some(Stored), false),
                Bye => (None, false),
            };
            let Some(reply) = reply else { return Ok(()) };
            assert!(is_read != matches!(reply, Stored));
            #[allow(clippy::needless_late_init)]
            let last;
            last = reply;
            ch.send(last.clone()).await?;
        }
    }
    assert_eq!(answers(server).await, USUAL);
}

#[tokio::test]
async fn a_name_that_is_not_sent_stays_the_users() {
    #[derive(Debug, PartialEq)]
    struct Get(u32);

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<Get, Error> {
        let (own, request) = (Get(1), Get(2));
        ch.send(request).await?;
        ch.recv().await?;
        ch.send(Bye).await?;
        Ok(own)
    }
    assert_eq!(run(client).await, (Get(1), "[Get(2), Bye]".into()));
}

fn answer(command: &kv::FromClient) -> kv::FromServer {
    match command {
        kv::FromClient::Get(0) => kv::FromServer::Missing,
        kv::FromClient::Get(key) => kv::FromServer::Found(*key),
        _ => kv::FromServer::Stored,
    }
}

#[tokio::test]
async fn a_test_narrows_a_message_of_unknown_label() {
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        loop {
            let command = ch.recv().await?;
            let reply = answer(&command);
            let is_stored = matches!(reply, Stored);
            match command {
                Get(_) if !is_stored => ch.send(reply).await?,
                Set(..) if is_stored => ch.send(reply).await?,
                Bye => return Ok(()),
                _ => ch.send(Failed("confused".into())).await?,
            }
        }
    }
    assert_eq!(answers(server).await, USUAL);
}

#[tokio::test]
async fn any_label_may_be_sent_where_all_are_allowed() {
    protocol! {
        #[derive(Clone, Debug)]
        mod feed(Source, Sink) { loop { Source -> Sink: Up(u8) | Down; Sink -> Source { More => {} Enough => break } } }
    }

    #[session]
    async fn source(
        mut ch: Endpoint<feed::Source>,
        script: &[feed::FromSource],
    ) -> anyhow::Result<()> {
        for message in script {
            ch.send(message.clone()).await?;
            let More = ch.recv().await? else { return Ok(()) };
        }
        anyhow::bail!("the script has run out")
    }

    #[session]
    async fn sink(mut ch: Endpoint<feed::Sink>) -> Result<u8, Error> {
        let mut sum = 0;
        while let Up(step) = ch.recv().await? {
            sum += step;
            ch.send(More).await?;
        }
        ch.send(Enough).await?;
        Ok(sum)
    }
    let script = [feed::FromSource::Up(1), feed::FromSource::Up(2), feed::FromSource::Down];
    let (ours, theirs) = feed::channel();
    let (sent, sum) = tokio::join!(source(ours, &script), sink(theirs));
    sent.unwrap();
    assert_eq!(sum.unwrap(), 3);
}

#[session]
async fn reply(ch: &mut Endpoint<kv::Server>, message: kv::FromServer) -> Result<(), Error> {
    ch.send(message).await
}

/// It lists only what its callers pass.
#[session]
async fn apply(command: &kv::FromClient, ch: &mut Endpoint<kv::Server>) -> Result<(), Error> {
    match command {
        Get(0) => reply(ch, kv::FromServer::Missing).await,
        Get(key) => reply(ch, kv::FromServer::Found(*key)).await,
        Set(..) => reply(ch, kv::FromServer::Stored).await,
    }
}

#[tokio::test]
async fn a_label_goes_with_its_message_into_a_helper() {
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        loop {
            match ch.recv().await? {
                Bye => return Ok(()),
                command => apply(&command, &mut ch).await?,
            }
        }
    }
    assert_eq!(answers(server).await, USUAL);
}

#[tokio::test]
async fn a_method_may_dispatch_on_an_imported_enum() {
    use kv::{FromClient, Server};

    struct Connection(Endpoint<Server>);

    #[session(self.0: Endpoint<Server>)]
    impl Connection {
        #[session(helper)]
        async fn dispatch(&mut self, command: FromClient) -> Result<(), Error> {
            match command {
                Get(key) => self.0.send(if key == 0 { Missing } else { Found(key) }).await,
                Set(..) => self.0.send(Stored).await,
                Bye => unreachable!(),
            }
        }

        async fn run(mut self) -> Result<(), Error> {
            loop {
                let command = self.0.recv().await?;
                if matches!(command, Bye) {
                    return Ok(());
                }
                self.dispatch(command).await?;
            }
        }
    }
    assert_eq!(answers(async |ch| Connection(ch).run().await).await, USUAL);
}

#[tokio::test]
async fn a_message_may_be_matched_in_a_tuple_or_a_closure() {
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        let mut is_first = true;
        loop {
            let command = ch.recv().await?;
            let key = || if let Get(key) = &command { *key } else { 0 };
            match (is_first, &command) {
                (true, Get(_)) => ch.send(Missing).await?,
                (false, Get(_)) => ch.send(Found(key())).await?,
                (_, Set(..)) => ch.send(Stored).await?,
                (_, Bye) => return Ok(()),
            }
            is_first = false;
        }
    }
    assert_eq!(answers(server).await, USUAL);
}

#[tokio::test]
async fn a_pipeline_may_make_its_requests_elsewhere() {
    protocol! { mod tally(Client, Server) { loop { Client -> Server: Add(u8) | Reset; Server -> Client: Total(u8); } } }

    fn request(step: u8) -> tally::FromClient {
        if step == 0 { tally::FromClient::Reset } else { tally::FromClient::Add(step) }
    }

    #[session]
    async fn totals(ch: &mut Endpoint<tally::Client, overtake::Start>) -> Result<Vec<u8>, Error> {
        let mut totals = Vec::new();
        let mut note = |total| {
            totals.push(total);
            Ok(())
        };
        ch.pipeline(2, [1, 2, 0, 4], request, |Total(total)| note(total)).await?;
        Ok(totals)
    }

    #[session]
    async fn count(mut ch: Endpoint<tally::Server>) -> Result<(), Error> {
        let mut total = 0;
        loop {
            total = if let Add(step) = ch.recv().await? { total + step } else { 0 };
            ch.send(Total(total)).await?;
        }
    }
    let (mut ours, theirs) = tally::channel();
    tokio::spawn(count(theirs));
    assert_eq!(totals(&mut ours).await.unwrap(), [1, 3, 0, 4]);
}

#[tokio::test]
async fn patterns_narrow_a_message_that_no_variable_holds() {
    #[session]
    async fn client(
        mut ch: Endpoint<kv::Client>,
        mut queue: Vec<kv::FromClient>,
    ) -> anyhow::Result<()> {
        let Some(first @ Set(..)) = queue.pop() else { anyhow::bail!("it begins with `Set`") };
        ch.send(first).await?;
        let (Stored | Failed(_)) = ch.recv().await?;
        while let Some(get @ Get(_)) = queue.pop() {
            ch.send(get).await?;
            let (Found(_) | Missing | Failed(_)) = ch.recv().await?;
        }
        loop {
            match queue.remove(0) {
                Bye => return Ok(ch.send(Bye).await?),
                request => ch.send(request).await?,
            }
            ch.recv().await?;
        }
    }
    let (get, set) = (kv::FromClient::Get, |key| kv::FromClient::Set(key, key));
    let queue = vec![get(4), set(5), kv::FromClient::Bye, set(0), get(3), get(2), set(1)];
    let seen = run(async |ch| client(ch, queue).await).await.1;
    assert_eq!(seen, "[Set(1, 1), Get(2), Get(3), Get(4), Set(5, 5), Bye]");
}
