//! `#[session(exhaustive)]` accepts a catch-all that hides no label that can arrive.

use anyhow::{Result, bail};
use overtake::{Endpoint, Start, protocol, session};

protocol! {
    #[derive(Debug)]
    mod topics(Client, Server) {
        loop {
            Client -> Server {
                Join => loop { Server -> Client { Post(u32) => {} Joined => break, Full => break } }
                Ping => Server -> Client: Pong,
            }
        }
    }
}

#[session]
async fn serve(mut ch: Endpoint<topics::Server>) -> Result<()> {
    loop {
        if let Ping = ch.recv().await? {
            ch.send(Pong).await?;
        } else {
            ch.send(Post(1)).await?;
            ch.send(Joined).await?;
        }
    }
}

struct Topics {
    conn: Endpoint<topics::Client>,
}

#[session(self.conn: Endpoint<topics::Client>, exhaustive)]
impl Topics {
    /// No other label can arrive.
    async fn ping(&mut self) -> Result<()> {
        self.conn.send(Ping).await?;
        match self.conn.recv().await? {
            Pong => Ok(()),
            other => bail!("unexpected {other:?}"),
        }
    }

    /// A label is named, though its guard may leave it to the catch-all.
    async fn join(&mut self) -> Result<u32> {
        self.conn.send(Join).await?;
        let mut posts = 0;
        loop {
            match self.conn.recv().await? {
                Post(number) if number < 10 => posts += 1,
                Joined => return Ok(posts),
                Full => bail!("the topic is full"),
                other => bail!("unexpected {other:?}"),
            }
        }
    }

    /// The catch-all goes on.
    async fn join_quietly(&mut self) -> Result<()> {
        self.conn.send(Join).await?;
        while let Post(_) = self.conn.recv().await? {}
        Ok(())
    }

    #[session(helper)]
    async fn reply(&mut self) -> Result<topics::FromServer> {
        loop {
            match self.conn.recv().await? {
                Post(_) => {}
                other => return Ok(other),
            }
        }
    }

    /// A helper's catch-all passes on a label that its caller names.
    async fn join_by_helper(&mut self) -> Result<()> {
        self.conn.send(Join).await?;
        let reply = self.reply().await?;
        if let Joined = reply {
            Ok(())
        } else if let Full = reply {
            bail!("the topic is full")
        } else {
            bail!("unexpected {reply:?}")
        }
    }
}

/// A catch-all that loops for ever does not give up.
#[session(exhaustive, subtyping = "fair")]
async fn ping_for_ever(ch: &mut Endpoint<topics::Client, Start>, mut rounds: u32) -> Result<()> {
    loop {
        ch.send(Ping).await?;
        match ch.recv().await? {
            Full => bail!("no room"),
            _ => rounds -= 1,
        }
        anyhow::ensure!(rounds > 0, "enough");
    }
}

#[tokio::test]
async fn code_that_names_what_it_gives_up_on_is_accepted() {
    let (conn, server) = topics::channel();
    tokio::spawn(serve(server));
    let mut topics = Topics { conn };
    topics.ping().await.unwrap();
    assert_eq!(topics.join().await.unwrap(), 1);
    topics.join_quietly().await.unwrap();
    topics.join_by_helper().await.unwrap();
    assert_eq!(ping_for_ever(&mut topics.conn, 3).await.unwrap_err().to_string(), "enough");
}
