use overtake::{Endpoint, Error, Start, session};
use overtake_tests::hospital;

struct Store {
    conn: Endpoint<hospital::Client>,
}

#[session(self.conn: Endpoint<hospital::Client>)]
impl Store {
    async fn awaits_the_old_reply(&mut self) -> Result<(), Error> {
        self.conn.send(Data(1)).await?;
        self.conn = hospital::channel().0;
        self.conn.recv().await?;
        Ok(())
    }

    fn reconnect_if(&mut self, is_wanted: bool) {
        if is_wanted {
            self.conn = hospital::channel().0;
        }
    }

    async fn may_leave_the_old_reply_unread(&mut self) -> Result<(), Error> {
        self.conn.send(Data(1)).await?;
        self.reconnect_if(false);
        Ok(())
    }

    #[session(helper)]
    async fn replaces_in_a_helper(&mut self) -> Result<(), Error> {
        self.conn = hospital::channel().0;
        self.conn.send(Data(1)).await
    }

    async fn awaits_a_reply_that_its_helper_lost(&mut self) -> Result<(), Error> {
        self.conn.send(Data(1)).await?;
        self.replaces_in_a_helper().await?;
        self.conn.recv().await?;
        self.conn.recv().await.map(drop)
    }

    async fn awaits_the_old_reply_after_assigning_self(&mut self) -> Result<(), Error> {
        self.conn.send(Data(1)).await?;
        *self = Self { conn: hospital::channel().0 };
        self.conn.recv().await.map(drop)
    }
}

#[session]
async fn leaves_the_new_session_unfinished(
    ch: &mut Endpoint<hospital::Client, Start>,
) -> Result<(), Error> {
    *ch = hospital::channel().0;
    ch.send(Data(1)).await
}

#[session]
async fn replaces_what_it_owns(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch = hospital::channel().0;
    ch.send(Bye).await
}

fn main() {}
