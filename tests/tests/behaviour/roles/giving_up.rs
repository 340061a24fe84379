//! When one role gives up, no other hangs.

use overtake::{Endpoint, Error, ErrorKind, protocol, session};

use super::{A_WHILE, ends};

protocol! {
    /// Each role has one other that it never talks to.
    mod ring(A, B, C, D) {
        loop { A -> B: Token; B -> C: Token; C -> D: Token; D -> A: Token; }
    }
}

/// Says whether to give up, each time that it is asked.
struct Patience(u32);

impl Patience {
    fn is_spent(&mut self) -> bool {
        self.0 -= 1;
        self.0 == 0
    }
}

macro_rules! player {
    ($name:ident, $role:ident, $first:ident $these:tt, $second:ident $those:tt) => {
        #[session]
        async fn $name(mut ch: Endpoint<ring::$role>, mut patience: Patience) -> Result<(), Error> {
            while !patience.is_spent() {
                ch.$first$these.await?;
                if patience.is_spent() {
                    break;
                }
                ch.$second$those.await?;
            }
            ch.hang_up();
            Ok(())
        }
    };
}

player!(play_a, A, send_to(B, Token), recv_from(D));
player!(play_b, B, recv_from(A), send_to(C, Token));
player!(play_c, C, recv_from(B), send_to(D, Token));
player!(play_d, D, recv_from(C), send_to(A, Token));

#[tokio::test(start_paused = true)]
async fn whichever_role_gives_up_at_whichever_step_the_others_fail() {
    for quitter in 0..4 {
        for step in 1..6 {
            for (a, b, c, d) in [ring::channel(), ring::bounded(1)] {
                let patience = |role| Patience(if role == quitter { step } else { 100 });
                let tasks = [
                    tokio::spawn(play_a(a, patience(0))),
                    tokio::spawn(play_b(b, patience(1))),
                    tokio::spawn(play_c(c, patience(2))),
                    tokio::spawn(play_d(d, patience(3))),
                ];
                for (role, task) in tasks.into_iter().enumerate() {
                    let failure = ends(task).await.unwrap().err().map(|error| error.kind());
                    let expected = (role != quitter).then_some(ErrorKind::Disconnected);
                    assert_eq!(failure, expected, "role {role}, when {quitter} quits at {step}");
                }
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn the_error_comes_at_the_next_step_with_the_peer_and_names_it() {
    use super::{ask_both, dismiss, star, worker_a};

    #[session]
    async fn hub(mut ch: Endpoint<star::Hub>, heard: &mut u32) -> Result<(), Error> {
        ask_both(&mut ch, 1).await?;
        let Answer(a) = ch.recv_from(A).await?;
        *heard = a;
        ch.recv_from(B).await?;
        dismiss(&mut ch).await
    }
    let ((ours, a, b), mut heard) = (star::channel(), 0);
    let leave = async {
        tokio::time::sleep(A_WHILE).await;
        drop(b);
    };
    let all = async { tokio::join!(hub(ours, &mut heard), worker_a(a, 2 * A_WHILE), leave) };
    let (led, worked, ()) = ends(all).await;
    let error = led.unwrap_err();
    assert_eq!((heard, error.kind()), (2, ErrorKind::Disconnected));
    assert!(error.to_string().contains("`B`"), "{error}");
    assert_eq!(worked.unwrap_err().kind(), ErrorKind::Disconnected);
}
