//! A connection over the frames of an existing protocol. Here they are lines of words.

mod giving_up;
mod routes;
mod uploads;

use std::{
    convert::Infallible,
    sync::{Arc, Mutex},
};

use futures_channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use futures_util::{FutureExt, StreamExt};
use overtake::{
    Error,
    connection::{Late, Route, Router, WhenFull},
    net::Limits,
};
use tokio::task::JoinHandle;

use crate::{call, db, notice, query, settle};

/// | Line | Meaning |
/// |---|---|
/// | `sql TEXT`, `sync`; `count N` | A query, in two frames, and its reply |
/// | `notice N…` | Any number of notices |
/// | `ask ID N`; `answer ID N` | A call either way, and its reply |
/// | `cancel ID`, `decline ID` | The caller gives up; the callee does |
#[derive(Default)]
struct Words {
    /// It has frames by which to give up.
    can_give_up: bool,
    /// The peer does not answer a cancelled call.
    cancelling_is_final: bool,
    notices_wait: bool,
    ids_in_use: Vec<u32>,
    /// The labels that each frame was decoded for.
    expected: Arc<Mutex<Vec<String>>>,
}

fn number(word: Option<&str>) -> Result<u32, Error> {
    word.unwrap_or_default().parse().map_err(Error::malformed)
}

impl Router for Words {
    type Side = db::Client;
    type Incoming = String;
    type Outgoing = String;
    type Id = u32;

    fn route(&mut self, line: &String) -> Result<Route<db::Lane, u32>, Error> {
        let mut words = line.split(' ');
        Ok(match words.next().unwrap_or_default() {
            "count" => Route::To(db::Lane::Queries),
            "notice" => Route::To(db::Lane::Notices),
            "ask" => Route::Opens(db::Lane::Callbacks, number(words.next())?),
            "answer" => Route::Continues(db::Lane::Calls, number(words.next())?),
            "cancel" => Route::Ends(db::Lane::Callbacks, number(words.next())?),
            "decline" => Route::Ends(db::Lane::Calls, number(words.next())?),
            "keep-alive" => Route::Drop,
            "misrouted" => Route::To(db::Lane::Calls),
            "panic" => panic!("the router has a bug"),
            _ => return Err(Error::malformed("unknown word")),
        })
    }

    fn decode(
        &mut self,
        lane: db::Lane,
        text: String,
        expected: &[&str],
        messages: &mut Vec<db::FromServer>,
    ) -> Result<(), Error> {
        self.expected.lock().unwrap().push(expected.join("|"));
        let last = || number(text.rsplit(' ').next());
        match lane {
            _ if text.starts_with("cancel") || text.starts_with("decline") => {}
            db::Lane::Queries => {
                messages.push(db::FromServer::Queries(query::FromServer::Count(last()? as usize)));
            }
            db::Lane::Notices => {
                let notices =
                    text.split(' ').skip(1).map(|word| notice::FromWriter::Notice(word.into()));
                messages.extend(notices.map(db::FromServer::Notices));
            }
            db::Lane::Calls => {
                messages.push(db::FromServer::Calls(call::FromCallee::Answer(last()?)));
            }
            db::Lane::Callbacks => {
                messages.push(db::FromServer::Callbacks(call::FromCaller::Ask(last()?)));
            }
        }
        Ok(())
    }

    fn encode(
        &mut self,
        message: db::FromClient,
        id: Option<&u32>,
        lines: &mut Vec<String>,
    ) -> Result<(), Error> {
        match message {
            db::FromClient::Queries(query::FromClient::Sql(sql)) => {
                lines.extend([format!("sql {sql}"), "sync".into()]);
            }
            db::FromClient::Calls(call::FromCaller::Ask(13)) => {
                lines.push("half of a message".into());
                return Err(Error::malformed("unlucky"));
            }
            db::FromClient::Calls(call::FromCaller::Ask(number)) => {
                lines.push(format!("ask {} {number}", id.unwrap()));
            }
            db::FromClient::Callbacks(call::FromCallee::Answer(number)) => {
                lines.push(format!("answer {} {number}", id.unwrap()));
            }
        }
        Ok(())
    }

    /// Gives the lowest id that is free.
    fn allocate(&mut self, _: db::Lane) -> Option<u32> {
        let id = (1..=u32::MAX).find(|id| !self.ids_in_use.contains(id));
        self.ids_in_use.extend(id);
        id
    }

    fn free(&mut self, lane: db::Lane, id: u32) {
        self.ids_in_use.retain(|&used| lane != db::Lane::Calls || used != id);
    }

    fn when_full(&mut self, lane: db::Lane) -> WhenFull {
        if lane == db::Lane::Notices && !self.notices_wait { WhenFull::End } else { WhenFull::Wait }
    }

    fn cancel(&mut self, _: db::Lane, id: Option<&u32>, lines: &mut Vec<String>) -> Late {
        lines.extend(id.filter(|_| self.can_give_up).map(|id| format!("cancel {id}")));
        if self.cancelling_is_final { Late::NoneWillCome } else { Late::MayCome }
    }

    fn decline(&mut self, _: db::Lane, id: Option<&u32>, lines: &mut Vec<String>) {
        lines.extend(id.filter(|_| self.can_give_up).map(|id| format!("decline {id}")));
    }
}

/// The server, which the test plays by hand.
struct Peer {
    input: UnboundedReceiver<String>,
    output: UnboundedSender<String>,
    driver: JoinHandle<Result<(), Error>>,
}

impl Peer {
    fn say(&self, lines: &[&str]) {
        for &line in lines {
            self.output.unbounded_send(line.to_owned()).unwrap();
        }
    }

    /// The lines that have come since it was last asked.
    async fn heard(&mut self) -> Vec<String> {
        settle().await;
        std::iter::from_fn(|| self.input.next().now_or_never()?).collect()
    }
}

fn connect(router: Words, limits: Limits) -> (db::Client, Peer) {
    let ((sink, input), (output, stream)) = (unbounded(), unbounded());
    let limits = limits.max_close_wait(std::time::Duration::ZERO);
    let (client, driver) =
        db::Client::over_frames(sink, stream.map(Ok::<_, Infallible>), router, limits);
    (client, Peer { input, output, driver: tokio::spawn(driver) })
}

fn asking(client: &db::Client, number: u32) -> JoinHandle<Result<u32, Error>> {
    let calls = client.calls.clone();
    tokio::spawn(async move { crate::ask(&calls, number).await })
}
