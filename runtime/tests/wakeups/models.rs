//! A lost wake-up leaves a thread waiting, which loom reports as a deadlock. Dropping an end wakes
//! its peer and would hide that, so each thread hands its end back unless the drop is under test.

use loom::{model, sync::Notify, thread};
use real_std::{
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
};

use crate::{
    departure::PeerLeft,
    error::Error,
    manner::Meanwhile,
    memory::{self, UNBOUNDED, pair},
};

type End = memory::End<u8, u8>;

struct Signal(Notify);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.0.notify();
    }
}

/// One waker, kept from each receive to the next as an executor keeps it.
struct Task {
    signal: Arc<Signal>,
    waker: Waker,
}

impl Task {
    fn new() -> Self {
        let signal = Arc::new(Signal(Notify::new()));
        Self { waker: signal.clone().into(), signal }
    }

    fn poll(&self, end: &mut End) -> Poll<Result<u8, Error>> {
        end.poll_recv(&mut Context::from_waker(&self.waker), crate::manner::Wait::ForEver)
    }

    fn recv(&self, end: &mut End) -> Result<u8, Error> {
        loop {
            match self.poll(end) {
                Poll::Ready(result) => return result,
                Poll::Pending => self.signal.0.wait(),
            }
        }
    }

    fn poll_flush(&self, end: &mut End, meanwhile: Meanwhile) -> Poll<Result<(), PeerLeft>> {
        end.poll_flush(&mut Context::from_waker(&self.waker), meanwhile)
    }

    /// Waits for room, as a send on an endpoint does.
    fn send(&self, end: &mut End, message: u8) -> Result<(), PeerLeft> {
        end.send(message)?;
        loop {
            match self.poll_flush(end, Meanwhile::ReadAhead) {
                Poll::Ready(result) => return result,
                Poll::Pending => self.signal.0.wait(),
            }
        }
    }
}

/// For models that would otherwise take minutes.
fn with_few_preemptions(body: impl Fn() + Send + Sync + 'static) {
    let mut builder = model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(body);
}

fn sending(mut end: End, messages: &'static [u8]) -> thread::JoinHandle<End> {
    thread::spawn(move || {
        messages.iter().for_each(|&message| end.send(message).unwrap());
        end
    })
}

/// Has `task` wait for a message and get it, after which its next receive takes no lock.
fn take_a_turn(task: &Task, ours: &mut End, theirs: &mut End) {
    assert!(task.poll(ours).is_pending());
    theirs.send(0).unwrap();
    task.signal.0.wait();
    assert_eq!(task.poll(ours), Poll::Ready(Ok(0)));
}

#[test]
fn a_send_wakes_a_receiver_that_is_about_to_wait() {
    model(|| {
        let (mut ours, theirs) = pair(UNBOUNDED);
        let sender = sending(theirs, &[1]);
        assert_eq!(Task::new().recv(&mut ours), Ok(1));
        sender.join().unwrap();
    });
}

#[test]
fn two_ends_take_turns() {
    with_few_preemptions(|| {
        let (mut ours, mut theirs): (End, End) = pair(UNBOUNDED);
        let echo = thread::spawn(move || {
            let task = Task::new();
            for _ in 0..3 {
                let message = task.recv(&mut theirs).unwrap();
                theirs.send(message).unwrap();
            }
            theirs
        });
        let task = Task::new();
        for round in 0..3 {
            ours.send(round).unwrap();
            assert_eq!(task.recv(&mut ours), Ok(round));
        }
        echo.join().unwrap();
    });
}

#[test]
fn a_receive_that_takes_no_lock_is_woken() {
    model(|| {
        let ((mut ours, mut theirs), task) = (pair(UNBOUNDED), Task::new());
        take_a_turn(&task, &mut ours, &mut theirs);
        let sender = sending(theirs, &[1, 2]);
        assert_eq!([task.recv(&mut ours), task.recv(&mut ours)], [Ok(1), Ok(2)]);
        sender.join().unwrap();
    });
}

#[test]
fn the_latest_waker_is_the_one_that_is_woken() {
    for has_taken_a_turn in [false, true] {
        model(move || {
            let ((mut ours, mut theirs), old) = (pair(UNBOUNDED), Task::new());
            if has_taken_a_turn {
                take_a_turn(&old, &mut ours, &mut theirs);
            }
            let (sender, new) = (sending(theirs, &[1, 2]), Task::new());
            let first = match old.poll(&mut ours) {
                Poll::Ready(result) => result,
                Poll::Pending => new.recv(&mut ours),
            };
            assert_eq!([first, old.recv(&mut ours)], [Ok(1), Ok(2)]);
            sender.join().unwrap();
        });
    }
}

#[test]
fn a_drop_wakes_the_receiver_after_what_was_sent() {
    for (has_taken_a_turn, count) in [(false, 0), (false, 1), (true, 0), (true, 1)] {
        model(move || {
            let ((mut ours, mut theirs), task) = (pair(UNBOUNDED), Task::new());
            if has_taken_a_turn {
                take_a_turn(&task, &mut ours, &mut theirs);
            }
            let leaver = thread::spawn(move || (0..count).for_each(|n| theirs.send(n).unwrap()));
            (0..count).for_each(|n| assert_eq!(task.recv(&mut ours), Ok(n)));
            assert_eq!(task.recv(&mut ours), Err(Error::disconnected()));
            leaver.join().unwrap();
        });
    }
}

#[test]
fn batches_keep_their_order_and_the_next_wake_up() {
    model(|| {
        let ((mut ours, theirs), task) = (pair(UNBOUNDED), Task::new());
        let sender = sending(theirs, &[1, 2, 3, 4]);
        (1..=4).for_each(|message| assert_eq!(task.recv(&mut ours), Ok(message)));
        sender.join().unwrap();
    });
}

#[test]
fn a_receive_wakes_a_sender_that_is_about_to_wait_for_room() {
    for bound in [1, 2] {
        with_few_preemptions(move || {
            let (mut ours, mut theirs): (End, End) = pair(bound);
            let sender = thread::spawn(move || {
                let task = Task::new();
                (1..=3).for_each(|message| task.send(&mut theirs, message).unwrap());
                theirs
            });
            let task = Task::new();
            (1..=3).for_each(|message| assert_eq!(task.recv(&mut ours), Ok(message)));
            sender.join().unwrap();
        });
    }
}

#[test]
fn two_ends_that_both_wait_for_room_go_on() {
    fn send_then_receive(mut end: End, sends: u8, receives: u8) -> End {
        let task = Task::new();
        (0..sends).for_each(|message| task.send(&mut end, message).unwrap());
        (0..receives).for_each(|message| assert_eq!(task.recv(&mut end), Ok(message)));
        end
    }
    for sends in [2, 3] {
        with_few_preemptions(move || {
            let (ours, theirs) = pair(1);
            let peer = thread::spawn(move || send_then_receive(theirs, 2, sends));
            let _ours = send_then_receive(ours, sends, 2);
            peer.join().unwrap();
        });
    }
}

#[test]
fn a_drop_wakes_a_sender_that_waits_for_room() {
    model(|| {
        let ((mut ours, theirs), task): ((End, End), _) = (pair(1), Task::new());
        task.send(&mut ours, 1).unwrap();
        let leaver = thread::spawn(move || drop(theirs));
        assert_eq!(task.send(&mut ours, 2), Err(PeerLeft { has_unread: false, dropped: 1 }));
        leaver.join().unwrap();
    });
}

#[test]
fn a_sender_that_leaves_while_it_waits_delivers_only_what_had_room() {
    model(|| {
        let ((mut ours, mut theirs), task): ((End, End), _) = (pair(1), Task::new());
        let leaver = thread::spawn(move || {
            [1, 2].into_iter().for_each(|message| theirs.send(message).unwrap());
            Task::new().poll_flush(&mut theirs, Meanwhile::ReadAhead).is_ready()
        });
        assert_eq!(task.recv(&mut ours), Ok(1));
        let second = task.recv(&mut ours);
        let had_room = leaver.join().unwrap();
        assert_eq!(second, if had_room { Ok(2) } else { Err(Error::disconnected()) });
    });
}

#[test]
fn room_wakes_the_latest_waker_of_a_sender() {
    model(|| {
        let (mut ours, mut theirs): (End, End) = pair(1);
        [1, 2].into_iter().for_each(|message| ours.send(message).unwrap());
        assert!(Task::new().poll_flush(&mut ours, Meanwhile::Nothing).is_pending());
        let receiver = thread::spawn(move || (Task::new().recv(&mut theirs), theirs));
        let task = Task::new();
        while task.poll_flush(&mut ours, Meanwhile::Nothing).is_pending() {
            task.signal.0.wait();
        }
        assert_eq!(receiver.join().unwrap().0, Ok(1));
    });
}
