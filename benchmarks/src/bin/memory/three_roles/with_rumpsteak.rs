//! The same three roles serve both: in double buffering, A is the source and B the kernel.

use overtake_benchmarks::Threads;
use rumpsteak::{
    Branch, End, Label, Receive, Select, Send,
    choice::Choice,
    role::{Role, Roles, ToFrom},
    session,
};

#[derive(Roles)]
struct Trio(A, B, C);

#[derive(Role)]
#[message(Message)]
struct A(#[route(B)] ToFrom<B>, #[route(C)] ToFrom<C>);

#[derive(Role)]
#[message(Message)]
struct B(#[route(A)] ToFrom<A>, #[route(C)] ToFrom<C>);

#[derive(Role)]
#[message(Message)]
struct C(#[route(A)] ToFrom<A>, #[route(B)] ToFrom<B>);

#[derive(Label)]
enum Message {
    Number(Number),
    Ready(Ready),
    Stop(Stop),
}

struct Number(u64);
struct Ready;
struct Stop;

type Starting<'r> = Select<'r, A, B, Start<'r>>;
type Passing<'r> = Branch<'r, B, A, Pass<'r>>;
type Closing<'r> = Branch<'r, C, B, Close<'r>>;

#[derive(Choice)]
#[role('r, A)]
#[allow(dead_code)]
enum Start<'r> {
    Number(Number, Receive<'r, A, C, Number, Starting<'r>>),
    Stop(Stop, End<'r>),
}

#[derive(Choice)]
#[role('r, B)]
enum Pass<'r> {
    Number(Number, Send<'r, B, C, Number, Passing<'r>>),
    Stop(Stop, Send<'r, B, C, Stop, End<'r>>),
}

#[derive(Choice)]
#[role('r, C)]
enum Close<'r> {
    Number(Number, Send<'r, C, A, Number, Closing<'r>>),
    Stop(Stop, End<'r>),
}

pub fn ring(threads: Threads, count: u64) -> u64 {
    async fn first(mut state: Starting<'_>, count: u64) -> ((), End<'_>) {
        for number in 0..count {
            let back;
            (Number(back), state) = state.select(Number(number)).unwrap().receive().await.unwrap();
            assert_eq!(back, number);
        }
        ((), state.select(Stop).unwrap())
    }
    async fn second(mut state: Passing<'_>) -> ((), End<'_>) {
        loop {
            match state.branch().await.unwrap() {
                Pass::Number(number, next) => state = next.send(number).unwrap(),
                Pass::Stop(Stop, next) => return ((), next.send(Stop).unwrap()),
            }
        }
    }
    async fn third(mut state: Closing<'_>) -> (u64, End<'_>) {
        let mut total = 0;
        loop {
            match state.branch().await.unwrap() {
                Close::Number(number, next) => {
                    total += number.0;
                    state = next.send(number).unwrap();
                }
                Close::Stop(Stop, end) => return (total, end),
            }
        }
    }
    let Trio(mut a, mut b, mut c) = Trio::default();
    super::run(
        threads,
        async move { session(&mut a, |state| first(state, count)).await },
        async move { session(&mut b, second).await },
        async move { session(&mut c, third).await },
    )
}

type Supplying<'r> = Branch<'r, A, B, Supply<'r>>;
type Asking<'r> = Select<'r, B, A, Ask<'r>>;
type Round<'r, Next> =
    Receive<'r, B, A, Number, Receive<'r, B, C, Ready, Send<'r, B, C, Number, Next>>>;
type Stopping<'r> = Receive<'r, B, C, Ready, Send<'r, B, C, Stop, End<'r>>>;
type Wanting<'r> = Send<'r, C, B, Ready, Branch<'r, C, B, Want<'r>>>;

#[derive(Choice)]
#[role('r, A)]
enum Supply<'r> {
    Ready(Ready, Send<'r, A, B, Number, Supplying<'r>>),
    Stop(Stop, End<'r>),
}

#[derive(Choice)]
#[role('r, B)]
#[allow(dead_code)]
enum Ask<'r> {
    Ready(Ready, Round<'r, Asking<'r>>),
    Stop(Stop, Round<'r, Stopping<'r>>),
}

#[derive(Choice)]
#[role('r, C)]
enum Want<'r> {
    Number(Number, Wanting<'r>),
    Stop(Stop, End<'r>),
}

pub fn double_buffering(threads: Threads, count: u64) -> u64 {
    async fn source(mut state: Supplying<'_>) -> ((), End<'_>) {
        let mut number = 0;
        loop {
            match state.branch().await.unwrap() {
                Supply::Ready(Ready, next) => state = next.send(Number(number)).unwrap(),
                Supply::Stop(Stop, end) => return ((), end),
            }
            number += 1;
        }
    }
    async fn kernel<'r>(state: Send<'r, B, A, Ready, Asking<'r>>, count: u64) -> ((), End<'r>) {
        let mut state = state.send(Ready).unwrap();
        for _ in 1..count {
            let (number, next) = state.select(Ready).unwrap().receive().await.unwrap();
            state = next.receive().await.unwrap().1.send(number).unwrap();
        }
        let (number, next) = state.select(Stop).unwrap().receive().await.unwrap();
        let last = next.receive().await.unwrap().1.send(number).unwrap();
        ((), last.receive().await.unwrap().1.send(Stop).unwrap())
    }
    async fn sink(mut state: Wanting<'_>) -> (u64, End<'_>) {
        let mut total = 0;
        loop {
            match state.send(Ready).unwrap().branch().await.unwrap() {
                Want::Number(Number(number), next) => (total, state) = (total + number, next),
                Want::Stop(Stop, end) => return (total, end),
            }
        }
    }
    let Trio(mut a, mut b, mut c) = Trio::default();
    super::run(
        threads,
        async move { session(&mut a, source).await },
        async move { session(&mut b, |state| kernel(state, count)).await },
        async move { session(&mut c, sink).await },
    )
}
