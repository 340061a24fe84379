use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

struct State {
    conn: Endpoint<hospital::Client>,
}

struct Wrapper {
    inner: State,
}

#[session(self.inner.conn: Endpoint<hospital::Client>)]
impl Wrapper {
    async fn leaves_the_reply_unread(&mut self) -> Result<(), Error> {
        self.inner.conn.send(Data(1)).await
    }

    async fn awaits_the_old_reply(&mut self) -> Result<(), Error> {
        self.inner.conn.send(Data(1)).await?;
        self.inner = State { conn: hospital::channel().0 };
        self.inner.conn.recv().await.map(drop)
    }

    async fn lends_the_owner_while_a_reply_is_due(&mut self) -> Result<(), Error> {
        self.inner.conn.send(Data(1)).await?;
        receives_first(&mut self.inner).await?;
        self.inner.conn.recv().await.map(drop)
    }

    async fn awaits_the_old_reply_after_destructuring(&mut self) -> Result<(), Error> {
        self.inner.conn.send(Data(1)).await?;
        (self.inner.conn, _) = hospital::channel();
        self.inner.conn.recv().await.map(drop)
    }
}

#[session(state.conn: Endpoint<hospital::Client>)]
async fn receives_first(state: &mut State) -> Result<(), Error> {
    state.conn.recv().await.map(drop)
}

#[session(other.conn: Endpoint<hospital::Client>)]
async fn names_no_parameter(_state: &mut State) -> Result<(), Error> {
    Ok(())
}

fn main() {}
