use overtake_benchmarks::Threads;
use rumpsteak::{
    Branch, End, Label, Receive, Select, Send,
    choice::Choice,
    role::{Role, Roles, ToFrom},
    session,
};

#[derive(Roles)]
struct Pair(Client, Server);

#[derive(Role)]
#[message(Message)]
struct Client(#[route(Server)] ToFrom<Server>);

#[derive(Role)]
#[message(Message)]
struct Server(#[route(Client)] ToFrom<Client>);

#[derive(Label)]
enum Message {
    Number(Number),
    Stop(Stop),
}

struct Number(u64);
struct Stop;

type Asking<'r> = Select<'r, Client, Server, Ask<'r>>;
type Answering<'r> = Branch<'r, Server, Client, Answer<'r>>;
type Feeding<'r> = Select<'r, Client, Server, Feed<'r>>;
type Eating<'r> = Branch<'r, Server, Client, Eat<'r>>;

#[derive(Choice)]
#[role('r, Client)]
#[allow(dead_code)]
enum Ask<'r> {
    Number(Number, Receive<'r, Client, Server, Number, Asking<'r>>),
    Stop(Stop, End<'r>),
}

#[derive(Choice)]
#[role('r, Server)]
enum Answer<'r> {
    Number(Number, Send<'r, Server, Client, Number, Answering<'r>>),
    Stop(Stop, End<'r>),
}

#[derive(Choice)]
#[role('r, Client)]
#[allow(dead_code)]
enum Feed<'r> {
    Number(Number, Feeding<'r>),
    Stop(Stop, End<'r>),
}

#[derive(Choice)]
#[role('r, Server)]
enum Eat<'r> {
    Number(Number, Eating<'r>),
    Stop(Stop, End<'r>),
}

pub fn ping_pong(threads: Threads, count: u64) -> u64 {
    async fn client(mut state: Asking<'_>, count: u64) -> ((), End<'_>) {
        for number in 0..count {
            let back;
            (Number(back), state) = state.select(Number(number)).unwrap().receive().await.unwrap();
            assert_eq!(back, number);
        }
        ((), state.select(Stop).unwrap())
    }
    async fn server(mut state: Answering<'_>) -> (u64, End<'_>) {
        let mut total = 0;
        loop {
            match state.branch().await.unwrap() {
                Answer::Number(number, next) => {
                    total += number.0;
                    state = next.send(number).unwrap();
                }
                Answer::Stop(Stop, end) => return (total, end),
            }
        }
    }
    let Pair(mut ours, mut theirs) = Pair::default();
    threads.run(async move { session(&mut ours, |state| client(state, count)).await }, async move {
        session(&mut theirs, server).await
    })
}

pub fn stream(threads: Threads, count: u64) -> u64 {
    async fn client(mut state: Feeding<'_>, count: u64) -> ((), End<'_>) {
        for number in 0..count {
            state = state.select(Number(number)).unwrap();
        }
        ((), state.select(Stop).unwrap())
    }
    async fn server(mut state: Eating<'_>) -> (u64, End<'_>) {
        let mut total = 0;
        loop {
            match state.branch().await.unwrap() {
                Eat::Number(Number(number), next) => (total, state) = (total + number, next),
                Eat::Stop(Stop, end) => return (total, end),
            }
        }
    }
    let Pair(mut ours, mut theirs) = Pair::default();
    threads.run(async move { session(&mut ours, |state| client(state, count)).await }, async move {
        session(&mut theirs, server).await
    })
}
