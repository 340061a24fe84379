//! A reply is never given to the wrong request, wherever and however a call is cut short.
//!
//! The client and its server are polled in turn by hand, so each run is the same every time.

use std::{
    future::poll_fn,
    mem,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    pin::Pin,
    task::{Context, Poll, Waker},
};

use overtake::{Endpoint, Error, ErrorKind, session};
use overtake_tests::phased::{get, kv, login};

use super::phases::Conn;

type Boxed<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

/// More than any call needs. One that takes as many has hung.
const MAX_POLLS: usize = 1000;

fn poll<T>(future: &mut Boxed<'_, T>) -> Poll<T> {
    future.as_mut().poll(&mut Context::from_waker(Waker::noop()))
}

/// An await point.
async fn pause() {
    let mut waited = false;
    poll_fn(|_| if mem::replace(&mut waited, true) { Poll::Ready(()) } else { Poll::Pending })
        .await;
}

/// Panics, and prints nothing.
fn unwind() -> ! {
    resume_unwind(Box::new("on purpose"))
}

/// Gives one reply at a time, so that a client waits for each.
#[session]
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    ch.recv().await?;
    ch.send(Welcome).await?;
    while let Get(key) = ch.recv().await? {
        pause().await;
        ch.send(Found(key * 10)).await?;
    }
    Ok(())
}

#[derive(Clone, Copy, Debug)]
enum Transport {
    Memory,
    /// A stream that holds one byte.
    Trickle,
}

const TRANSPORTS: [Transport; 2] = [Transport::Memory, Transport::Trickle];

#[derive(Default)]
struct Servers(Vec<Boxed<'static, Result<(), Error>>>);

impl Servers {
    fn connect(&mut self, transport: Transport) -> Conn {
        let (ours, theirs) = match transport {
            Transport::Memory => kv::channel(),
            Transport::Trickle => {
                let (ours, theirs) = tokio::io::duplex(1);
                (Endpoint::over_stream(ours), Endpoint::over_stream(theirs))
            }
        };
        self.0.push(Box::pin(serve(theirs)));
        self.finish(login(ours)).unwrap()
    }

    /// The call's result, if it has one after so many polls.
    fn advance<T>(&mut self, call: &mut Boxed<'_, T>, polls: usize) -> Option<T> {
        (0..polls).find_map(|_| {
            self.0.retain_mut(|server| poll(server).is_pending());
            if let Poll::Ready(result) = poll(call) { Some(result) } else { None }
        })
    }

    fn finish<T>(&mut self, call: impl Future<Output = T>) -> T {
        self.advance(&mut (Box::pin(call) as Boxed<T>), MAX_POLLS).expect("the call hangs")
    }

    /// Asserts that each form of call gives its own replies, or that each gives `Dead`, as
    /// `is_alive` has said. Gives what it said.
    #[track_caller]
    fn probe(&mut self, client: &mut Client, first: Form, case: &str) -> bool {
        let alive = client.conn.is_alive();
        for form in [first].into_iter().chain(FORMS) {
            let result = self.finish(client.call(form, [7, 8, 9], &mut |_| {}));
            let expected = if alive { Ok(vec![70, 80, 90]) } else { Err(ErrorKind::Dead) };
            assert_eq!(result.map_err(|error| error.kind()), expected, "{form:?} after {case}");
            assert_eq!(client.conn.is_alive(), alive, "{form:?} after {case}");
        }
        alive
    }
}

#[derive(Clone, Copy, Debug)]
enum Form {
    Field,
    Parameter,
    Pipeline,
    Helper,
}

const FORMS: [Form; 4] = [Form::Field, Form::Parameter, Form::Pipeline, Form::Helper];

type Values = Result<Vec<u32>, Error>;
/// Unchecked code that runs between the operations of a call. It is given the field, where the
/// form lets other code reach it.
type Meddler<'a> = &'a mut dyn FnMut(Option<&mut Conn>);

#[session]
async fn by_parameter(
    ch: &mut Endpoint<kv::Client, kv::Ready>,
    keys: [u32; 3],
    meddle: Meddler<'_>,
) -> Values {
    let mut values = Vec::new();
    for key in keys {
        ch.send(Get(key)).await?;
        meddle(None);
        if let Found(value) = ch.recv().await? {
            values.push(value);
        }
        meddle(None);
        pause().await;
    }
    Ok(values)
}

struct Client {
    conn: Conn,
}

impl Client {
    async fn call(&mut self, form: Form, keys: [u32; 3], meddle: Meddler<'_>) -> Values {
        match form {
            Form::Field => self.in_turns(keys, meddle).await,
            Form::Parameter => by_parameter(&mut self.conn, keys, meddle).await,
            Form::Pipeline => self.pipelined(keys, meddle).await,
            Form::Helper => self.by_helpers(keys, meddle).await,
        }
    }

    fn expose(&mut self, meddle: Meddler<'_>) {
        meddle(Some(&mut self.conn));
    }
}

#[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
impl Client {
    async fn in_turns(&mut self, keys: [u32; 3], meddle: Meddler<'_>) -> Values {
        let mut values = Vec::new();
        for key in keys {
            self.conn.send(Get(key)).await?;
            self.expose(meddle);
            if let Found(value) = self.conn.recv().await? {
                values.push(value);
            }
            self.expose(meddle);
            pause().await;
        }
        Ok(values)
    }

    async fn pipelined(&mut self, keys: [u32; 3], meddle: Meddler<'_>) -> Values {
        let mut values = Vec::new();
        self.conn
            .pipeline(2, keys, Get, |reply| {
                meddle(None);
                if let Found(value) = reply {
                    values.push(value);
                }
                Ok(())
            })
            .await?;
        Ok(values)
    }

    async fn by_helpers(&mut self, keys: [u32; 3], meddle: Meddler<'_>) -> Values {
        self.ask(keys[0], meddle).await?;
        self.ask(keys[1], meddle).await?;
        let mut values = Vec::from([self.value(meddle).await?, self.value(meddle).await?]);
        pause().await;
        self.ask(keys[2], meddle).await?;
        values.push(self.value(meddle).await?);
        Ok(values)
    }

    #[session(helper)]
    async fn ask(&mut self, key: u32, meddle: Meddler<'_>) -> Result<(), Error> {
        self.conn.send(Get(key)).await?;
        self.expose(meddle);
        Ok(())
    }

    #[session(helper)]
    async fn value(&mut self, meddle: Meddler<'_>) -> Result<u32, Error> {
        let value = if let Found(value) = self.conn.recv().await? { value } else { 0 };
        self.expose(meddle);
        Ok(value)
    }

    /// Gives the results of the inner call and of the outer one.
    async fn nested(&mut self, inner: Form) -> Result<(Values, Result<(), Error>), Error> {
        self.conn.send(Get(1)).await?;
        let inner = self.call(inner, [4, 5, 6], &mut |_| {}).await;
        let outer = self.conn.recv().await;
        Ok((inner, outer.map(drop)))
    }
}

fn cases() -> impl Iterator<Item = (Transport, Form)> {
    TRANSPORTS.into_iter().flat_map(|transport| FORMS.map(|form| (transport, form)))
}

/// Polls a call 0 times, then another once, and so on until one finishes, and gives each to `cut`.
fn cut_at_every_await(cut: fn(Boxed<'_, Values>)) {
    for ((transport, form), next) in cases().flat_map(|case| FORMS.map(|next| (case, next))) {
        let mut lived = Vec::new();
        for polls in 0..MAX_POLLS {
            let (mut servers, meddle) = (Servers::default(), &mut |_: Option<&mut Conn>| {});
            let mut client = Client { conn: servers.connect(transport) };
            let mut call: Boxed<_> = Box::pin(client.call(form, [1, 2, 3], meddle));
            let result = servers.advance(&mut call, polls);
            cut(call);
            let case = format!("{polls} polls of {form:?} over {transport:?}");
            lived.push(servers.probe(&mut client, next, &case));
            if let Some(result) = result {
                assert_eq!(result.unwrap(), [10, 20, 30], "{case}");
                break;
            }
        }
        let case = format!("{form:?} over {transport:?}: {lived:?}");
        let [true, between @ .., true] = &lived[..] else { panic!("a needless death in {case}") };
        assert!(between.contains(&false), "no cut has a reply due in {case}");
        // The other forms pause at the phase.
        assert!(matches!(form, Form::Pipeline) || between.contains(&true), "{case}");
    }
}

#[test]
fn a_call_is_dropped_at_every_await() {
    cut_at_every_await(|call| drop(call));
}

#[test]
fn a_call_is_leaked_at_every_await() {
    cut_at_every_await(|call| mem::forget(call));
}

#[test]
fn a_panic_unwinds_through_a_call_at_every_await() {
    cut_at_every_await(|call| {
        let task = AssertUnwindSafe(move || {
            let _held = call;
            unwind()
        });
        catch_unwind(task).unwrap_err();
    });
}

/// Runs `act` at the meddler's turn number `turn`.
fn at_turn(turn: usize, mut act: impl FnMut(Option<&mut Conn>)) -> impl FnMut(Option<&mut Conn>) {
    let mut turns = 0..;
    move |conn| {
        if turns.next() == Some(turn) {
            act(conn);
        }
    }
}

/// For each turn of the meddler, whether a reply is due then.
fn replies_due(form: Form) -> &'static [bool] {
    match form {
        Form::Field | Form::Parameter => &[true, false, true, false, true, false],
        Form::Pipeline => &[true, true, false],
        Form::Helper => &[true, true, true, false, true, false],
    }
}

#[test]
fn a_call_panics_after_every_operation() {
    for (transport, form) in cases() {
        for (turn, &is_due) in replies_due(form).iter().enumerate() {
            let (mut servers, mut meddle) = (Servers::default(), at_turn(turn, |_| unwind()));
            let mut client = Client { conn: servers.connect(transport) };
            let task = || servers.finish(client.call(form, [1, 2, 3], &mut meddle));
            catch_unwind(AssertUnwindSafe(task)).unwrap_err();
            let case = format!("a panic at turn {turn} of {form:?} over {transport:?}");
            let alive = servers.probe(&mut client, form, &case);
            assert!(!(alive && is_due), "{case}");
        }
    }
}

/// Swaps the field for another connection after each operation of a call in turn. With
/// `spare_is_owed`, the other has a leaked call, so its next message is a reply that would fit.
fn swap_after_every_operation(spare_is_owed: bool) {
    let has_field = |case: &(Transport, Form)| matches!(case.1, Form::Field | Form::Helper);
    for (transport, form) in cases().filter(has_field) {
        for (turn, &is_due) in replies_due(form).iter().enumerate() {
            let mut servers = Servers::default();
            let [mut client, mut spare] =
                [(); 2].map(|()| Client { conn: servers.connect(transport) });
            if spare_is_owed {
                let mut call: Boxed<_> = Box::pin(get(&mut spare.conn, 5));
                assert!(servers.advance(&mut call, 1).is_none());
                mem::forget(call);
            }
            let mut meddle = at_turn(turn, |conn| mem::swap(conn.unwrap(), &mut spare.conn));
            let result = servers.finish(client.call(form, [1, 2, 3], &mut meddle));
            drop(meddle);

            let case = format!("a swap at turn {turn} of {form:?} over {transport:?}");
            let is_over = turn + 1 == replies_due(form).len();
            let expected = if is_over { Ok(vec![10, 20, 30]) } else { Err(ErrorKind::Dead) };
            assert_eq!(result.map_err(|error| error.kind()), expected, "{case}");
            assert_eq!(servers.probe(&mut client, form, &case), !spare_is_owed, "{case}");
            assert_eq!(servers.probe(&mut spare, form, &case), !is_due, "{case}");
        }
    }
}

#[test]
fn the_connection_is_replaced_under_a_call() {
    swap_after_every_operation(false);
}

#[test]
fn the_connection_is_swapped_for_one_with_a_reply_due() {
    swap_after_every_operation(true);
}

#[test]
fn a_second_exchange_inside_the_first_gets_no_reply() {
    for (transport, form) in cases() {
        let mut servers = Servers::default();
        let mut client = Client { conn: servers.connect(transport) };
        let (inner, outer) = servers.finish(client.nested(form)).unwrap();
        let kinds = [inner.unwrap_err().kind(), outer.unwrap_err().kind()];
        assert_eq!(kinds, [ErrorKind::Dead; 2], "{form:?} over {transport:?}");
        assert!(!servers.probe(&mut client, form, "a nested call"));
    }
}
