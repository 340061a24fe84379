//! A lost wake-up leaves a thread waiting, which loom reports as a deadlock. Dropping an end wakes
//! its peer and would hide that, so each thread hands its end back unless the drop is under test.

use loom::{model, sync::Notify, thread};
use real_std::{
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
};

use crate::{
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
    // With no bound, three rounds take minutes.
    let mut bounded = model::Builder::new();
    bounded.preemption_bound = Some(3);
    bounded.check(|| {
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
fn a_sender_that_waits_for_room_is_woken() {
    for bound in [1, 2] {
        let mut bounded = model::Builder::new();
        bounded.preemption_bound = Some(3);
        bounded.check(move || {
            let ((mut ours, mut theirs), task): ((End, End), _) = (pair(bound), Task::new());
            let sender = thread::spawn(move || {
                let task = Task::new();
                let cx = &mut Context::from_waker(&task.waker);
                for message in 1..=4 {
                    theirs.send(message).unwrap();
                    while theirs.poll_flush(cx, Meanwhile::ReadAhead).is_pending() {
                        task.signal.0.wait();
                    }
                }
                theirs
            });
            (1..=4).for_each(|message| assert_eq!(task.recv(&mut ours), Ok(message)));
            sender.join().unwrap();
        });
    }
}
