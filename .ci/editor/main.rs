//! The program that is edited. A name that a probe renames means one thing in the whole file.
#![allow(dead_code)]

use overtake::{Endpoint, Error, protocol, session};

pub struct Put(u32);

protocol! {
    mod store(Client, Server) {
        Client -> Server: Hello | Put(Put);
        phase Ready;
        loop {
            Client -> Server {
                /// Asks for one value.
                Get(u32) => { Server -> Client: Found(u64) | Missing; }
                Take(u32) => { Server -> Client: Found(u64) | Missing | Locked; }
                Bye => break
            }
        }
    }
}

#[session]
async fn has(lent: &mut Endpoint<store::Client>, id: u32) -> Result<bool, Error> {
    lent.send(Get(id)).await?;
    Ok(matches!(lent.recv().await?, Found(_)))
}

#[session]
async fn has_both(outer: &mut Endpoint<store::Client>) -> Result<bool, Error> {
    Ok(has(outer, 1).await? && has(outer, 2).await?)
}

#[session]
async fn fetch(mut ch: Endpoint<store::Client>, keys: [u32; 3]) -> Result<u32, Error> {
    let mut total = 0;
    ch.send(Put(Put(7))).await?;
    let known = has(&mut ch, 0).await?;
    for key in keys {
        ch.send(Get(key)).await?;
        match ch.recv().await? {
            Found(value) => total += value.count_ones(),
            Missing => println!("{known}"),
        }
    }
    ch.pipeline(8, keys, |key| Get(key), |reply| match reply {
        Found(piped) => Ok(total += piped.count_zeros()),
        Missing => Ok(()),
    })
    .await?;
    ch.send(Bye).await?;
    Ok(total)
}

#[session(subtyping = "fair")]
async fn stream(mut duplex: Endpoint<store::Client, store::Ready>) -> Result<(), Error> {
    loop {
        tokio::select! {
            reply = duplex.recv(), if duplex.expects() => match reply? {
                Found(raced) => drop(raced.to_string()),
                Missing => break,
            },
            () = std::future::ready(()) => duplex.send(Get(3)).await?,
        }
    }
    duplex.send(Bye).await?;
    while duplex.expects() {
        if let Found(late) = duplex.recv().await? {
            println!("{late}");
        }
    }
    Ok(())
}

#[session]
async fn peek(rested: &mut Endpoint<store::Client, store::Ready>) -> Result<bool, Error> {
    has_both(rested).await
}

#[session]
async fn answer(asked: &mut Endpoint<store::Client>) -> Result<store::FromServer, Error> {
    asked.recv().await
}

#[session]
async fn choose(mut chooser: Endpoint<store::Client, store::Ready>) -> Result<(), Error> {
    let message = if Store::is_open() { Take(1) } else { Get(2) };
    if let Take(taken) = &message {
        println!("{}", taken.isqrt());
    }
    chooser.send(message).await?;
    match answer(&mut chooser).await? {
        Found(returned) => println!("{}", returned.ilog2()),
        Missing | Locked => {}
    }
    chooser.send(Get(6)).await?;
    match chooser.recv().await? {
        store::FromServer::Found(_) | store::FromServer::Missing => chooser.send(Bye).await,
    }
}

struct Store {
    conn: Endpoint<store::Client, store::Ready>,
}

#[session(self.conn: Endpoint<store::Client, store::Ready>)]
impl Store {
    #[session(helper)]
    async fn request(&mut self, wanted: u32) -> Result<(), Error> {
        self.conn.send(Get(wanted)).await
    }

    async fn get(&mut self) -> Result<Option<u64>, Error> {
        self.request(4).await?;
        let Found(held) = self.conn.recv().await? else { return Ok(None) };
        Ok(Some(held.pow(2)))
    }

    async fn knows(&mut self) -> Result<bool, Error> {
        Ok(Self::is_open() && has(&mut self.conn, 5).await?)
    }

    fn is_open() -> bool {
        true
    }

    async fn close(self) -> Result<(), Error> {
        self.conn.send(Bye).await
    }
}

#[session]
async fn open() -> Result<Store, Error> {
    let mut local: Endpoint<store::Client> = store::channel().0;
    local.send(Hello).await?;
    Ok(Store { conn: local.at::<store::Ready>() })
}

#[session]
async fn time(mut far: Endpoint<library::clock::Reader>) -> Result<(), Error> {
    library::read_time(&mut far).await?;
    far.send(Leave).await
}

async fn unchecked(watch: &mut library::Watch) -> Result<u64, Error> {
    watch.look().await
}

protocol! {
    mod vote(Chair, Left, Right) {
        Chair -> Left, Right: Motion(String);
        Left -> Chair: Aye(u8) | Nay;
        Right -> Chair: Second;
    }
}

#[session]
async fn put(mut chair: Endpoint<vote::Chair>) -> Result<u8, Error> {
    chair.send_to(Left, Motion("first".into())).await?;
    chair.send_to(Right, Motion("other".into())).await?;
    let Second = chair.recv_from(Right).await?;
    match chair.recv_from(Left).await? {
        Aye(votes) => Ok(votes.min(9)),
        Nay => Ok(0),
    }
}

#[session]
async fn second(mut member: Endpoint<vote::Right>) -> Result<(), Error> {
    let Motion(moved) = member.recv().await?;
    println!("{}", moved.trim());
    member.send(Second).await
}

protocol! {
    mod cell<T>(Writer, Keeper) {
        login(Writer, Keeper);
        Writer -> Keeper: Swap { fresh: T };
        Keeper -> Writer: Old(T) | Empty { since: u64 };
    }

    mod login(Visitor, Porter) {
        Visitor -> Porter: User(String);
    }
}

#[session]
async fn swap<T: Clone>(mut generic: Endpoint<cell::Writer<T>>, item: T) -> Result<T, Error> {
    generic.send(User("me".into())).await?;
    #[cfg(any())]
    generic.send(Trace).await?;
    generic.send(Swap { fresh: item.clone() }).await?;
    match generic.recv().await? {
        Old(former) => Ok(former.clone()),
        Empty { since } => Ok((since.pow(2), item).1),
    }
}

protocol! {
    mod door(Guest, Host) {
        Guest -> Host: Knock(u8);
        Host -> Guest: Welcome(String) | Shut;
    }
}

#[session(door::Guest)]
mod states {
    #[send]
    enum Outside {
        Knock = Waiting,
    }
    #[recv]
    enum Waiting {
        Welcome = End,
        Shut = End,
    }
}

async fn visit(outside: states::Outside) -> Result<usize, Error> {
    let waiting: states::Waiting = outside.send_knock(3).await?;
    match waiting.recv().await? {
        states::AfterWaiting::Welcome(greeting, _) => Ok(greeting.len()),
        states::AfterWaiting::Shut(_) => Ok(0),
    }
}

overtake::connection! {
    mod house(Visitor, Owner) {
        /// One for each visit.
        knocks: many door(Visitor, Owner);
        pantry: store(Visitor, Owner);
    }
}

async fn call_in(lanes: house::Visitor) -> Result<usize, Error> {
    visit(states::Outside::new(lanes.knocks.open().await?)).await
}

#[session(recover)]
async fn borrow(shelf: &mut Endpoint<store::Client, store::Ready>) -> Result<Endpoint<store::Client, store::Ready>, Error> {
    shelf.send(Get(9)).await?;
    shelf.recv().await?;
    Ok(shelf.lend::<store::Ready>())
}

fn main() {
    drop(fetch(store::channel().0, [1, 2, 3]));
}
