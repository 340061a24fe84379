//! Back-pressure among three roles.

use std::cell::Cell;

use overtake::{Endpoint, Error, protocol, session};
use tokio::time::timeout;

use super::{A_WHILE, ends};

protocol! {
    mod detour(A, B, C) {
        A -> B: Go;
        B -> C: Go;
        loop { A -> C { Item(u32) => {} Last => break } }
    }

    mod ring(A, B, C) {
        loop { A -> B { Item(u32) => {} Last => break } }
        loop { B -> C { Item(u32) => {} Last => break } }
        loop { C -> A { Item(u32) => {} Last => break } }
    }
}

/// Sends all its items before the `Go` that lets `C` read them.
#[session]
async fn flood(mut ch: Endpoint<detour::A>, sent: &Cell<u32>) -> Result<(), Error> {
    for n in 0..5 {
        ch.send_to(C, Item(n)).await?;
        sent.set(n + 1);
    }
    ch.send_to(B, Go).await?;
    ch.send_to(C, Last).await
}

#[tokio::test(start_paused = true)]
async fn a_send_waits_while_its_peer_has_the_bound_unread() {
    let ((a, _b, _c), sent) = (detour::bounded(2), Cell::new(0));
    assert!(timeout(A_WHILE, flood(a, &sent)).await.is_err());
    assert_eq!(sent.get(), 2);
}

#[tokio::test(start_paused = true)]
async fn a_role_that_waits_to_receive_takes_in_from_a_third() {
    #[session]
    async fn relay(mut ch: Endpoint<detour::B>) -> Result<(), Error> {
        ch.recv_from(A).await?;
        ch.send_to(C, Go).await
    }
    #[session]
    async fn collect(mut ch: Endpoint<detour::C>) -> Result<Vec<u32>, Error> {
        ch.recv_from(B).await?;
        let mut items = Vec::new();
        while let Item(n) = ch.recv_from(A).await? {
            items.push(n);
        }
        Ok(items)
    }
    let ((a, b, c), sent) = (detour::bounded(1), Cell::new(0));
    let collected = tokio::spawn(collect(c));
    ends(async { tokio::try_join!(flood(a, &sent), relay(b)) }).await.unwrap();
    assert_eq!(ends(collected).await.unwrap().unwrap(), [0, 1, 2, 3, 4]);
}

#[tokio::test(start_paused = true)]
async fn a_ring_of_roles_that_wait_to_send_does_not_deadlock() {
    macro_rules! pass_round {
        ($name:ident: $from:ident -> $role:ident -> $to:ident) => {
            #[session(subtyping = "fair")]
            async fn $name(mut ch: Endpoint<ring::$role>, item: u32) -> Result<u32, Error> {
                for _ in 0..4 {
                    ch.send_to($to, Item(item)).await?;
                }
                ch.send_to($to, Last).await?;
                let mut total = 0;
                while let Item(n) = ch.recv_from($from).await? {
                    total += n;
                }
                Ok(total)
            }
        };
    }
    pass_round!(first: C -> A -> B);
    pass_round!(second: A -> B -> C);
    pass_round!(third: B -> C -> A);
    let (a, b, c) = ring::bounded(1);
    let (a, b, c) =
        (tokio::spawn(first(a, 1)), tokio::spawn(second(b, 2)), tokio::spawn(third(c, 3)));
    let totals = ends(async { tokio::try_join!(a, b, c) }).await.unwrap();
    assert_eq!(<[_; 3]>::from(totals).map(Result::unwrap), [12, 4, 8]);
}
