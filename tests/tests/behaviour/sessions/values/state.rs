//! Flags that are computed, variants, `Option::take` and tuples.

use overtake::{Endpoint, Error, session};

use super::{kv, run};

fn is_odd(key: u32) -> bool {
    key % 2 == 1
}

#[tokio::test]
async fn tests_of_one_bool_agree() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, key: u32, writes: bool) -> Result<(), Error> {
        let (skips, is_large) = (is_odd(key), key > 9);
        let is_small = !is_large;
        if !skips {
            ch.send(Get(key)).await?;
        }
        if writes && is_small {
            ch.send(Set(key, 1)).await?;
        }
        println!("{} {} {}", key + 1, skips, is_large);
        if !skips {
            ch.recv().await?;
        }
        match (writes, is_large) {
            (true, false) => drop(ch.recv().await?),
            (true, true) => tracing::debug!(writes),
            (false, _) => {}
        }
        ch.send(Bye).await
    }
    for (key, writes, sent) in
        [(1, false, "[Bye]"), (2, true, "[Get(2), Set(2, 1), Bye]"), (12, true, "[Get(12), Bye]")]
    {
        assert_eq!(run(async |ch| client(ch, key, writes).await).await.1, sent);
    }
}

#[session]
async fn ask_if(ch: &mut Endpoint<kv::Client>, asks: bool, key: u32) -> Result<(), Error> {
    if asks { ch.send(Get(key)).await } else { Ok(()) }
}

#[session]
async fn read_if(reads: bool, ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
    if reads {
        ch.recv().await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_helper_knows_the_bool_that_it_is_given() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, key: u32) -> Result<(), Error> {
        ask_if(&mut ch, true, 5).await?;
        ch.recv().await?;
        let asks = is_odd(key);
        ask_if(&mut ch, asks, key).await?;
        read_if(asks, &mut ch).await?;
        read_if(false, &mut ch).await?;
        ch.send(Bye).await
    }
    assert_eq!(run(async |ch| client(ch, 1).await).await.1, "[Get(5), Get(1), Bye]");
    assert_eq!(run(async |ch| client(ch, 2).await).await.1, "[Get(5), Bye]");
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    Asked,
    Done,
}

#[tokio::test]
async fn a_local_that_holds_variants_is_a_state_machine() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, mut key: u32) -> Result<(), Error> {
        let mut state = State::Idle;
        while state != State::Done {
            tracing::debug!(state = ?state, "next");
            if matches!(state, State::Asked) {
                state = if let Found(_) = ch.recv().await? { State::Idle } else { State::Done };
            } else {
                key -= 1;
                ch.send(Get(key)).await?;
                state = State::Asked;
            }
        }
        ch.send(Bye).await
    }
    assert_eq!(run(async |ch| client(ch, 2).await).await.1, "[Get(1), Get(0), Bye]");
}

#[session]
async fn step(state: State, ch: &mut Endpoint<kv::Client>) -> Result<State, Error> {
    Ok(match state {
        State::Idle => {
            ch.send(Get(1)).await?;
            State::Asked
        }
        State::Asked => {
            ch.recv().await?;
            State::Done
        }
        State::Done => State::Done,
    })
}

#[session]
async fn both_steps(ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
    enum Turn {
        Ours(u32),
        Theirs,
    }
    let mut turn = Turn::Ours(7);
    loop {
        let Turn::Ours(key) = turn else { return ch.recv().await.map(drop) };
        ch.send(Get(key)).await?;
        turn = Turn::Theirs;
    }
}

#[tokio::test]
async fn a_variant_is_followed_in_a_helper_and_through_one() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        both_steps(&mut ch).await?;
        let mut state = State::Idle;
        while state != State::Done {
            state = step(state, &mut ch).await?;
        }
        ch.send(Bye).await
    }
    assert_eq!(run(client).await.1, "[Get(7), Get(1), Bye]");
}

#[tokio::test]
async fn tests_of_one_parameter_agree() {
    #[session]
    async fn client(
        mut ch: Endpoint<kv::Client>,
        key: Option<u32>,
        state: State,
    ) -> Result<(), Error> {
        if let Some(key) = key {
            ch.send(Get(key)).await?;
        }
        if let State::Asked = state {
            ch.send(Get(0)).await?;
        }
        if key.is_some() {
            ch.recv().await?;
        }
        match state {
            State::Idle | State::Done => {}
            State::Asked => drop(ch.recv().await?),
        }
        ch.send(Bye).await
    }
    assert_eq!(run(async |ch| client(ch, Some(1), State::Idle).await).await.1, "[Get(1), Bye]");
    assert_eq!(run(async |ch| client(ch, None, State::Asked).await).await.1, "[Get(0), Bye]");
}

#[tokio::test]
async fn take_leaves_none() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, keys: &[u32]) -> Result<Vec<u32>, Error> {
        let (mut pending, mut answered) = (None, Vec::new());
        for &key in keys {
            if let Some(earlier) = pending.take() {
                ch.recv().await?;
                answered.push(earlier);
            }
            if key > 0 {
                ch.send(Get(key)).await?;
                pending = Some(key);
            }
        }
        if pending.take().is_some() {
            ch.recv().await?;
        }
        ch.send(Bye).await?;
        Ok(answered)
    }
    assert_eq!(run(async |ch| client(ch, &[1, 0, 2, 3]).await).await.0, [1, 2]);
}

#[session]
async fn begin(
    ch: &mut Endpoint<kv::Client>,
    key: u32,
) -> Result<(bool, Option<u32>, State), Error> {
    let asks = key > 0;
    if !asks {
        return Ok((asks, None, State::Idle));
    }
    ch.send(Get(key)).await?;
    ch.send(Get(key)).await?;
    ch.send(Get(key)).await?;
    Ok((asks, Some(key), State::Asked))
}

#[tokio::test]
async fn each_part_of_a_returned_tuple_is_followed() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, key: u32) -> anyhow::Result<()> {
        let (asked, sent, state) = begin(&mut ch, key).await?;
        if asked {
            ch.recv().await?;
        }
        if let Some(_key) = sent {
            ch.recv().await?;
        }
        if state == State::Asked {
            ch.recv().await?;
        }
        let (again, ..) = begin(&mut ch, 0).await?;
        anyhow::ensure!(!again);
        Ok(ch.send(Bye).await?)
    }
    assert_eq!(run(async |ch| client(ch, 0).await).await.1, "[Bye]");
    assert_eq!(run(async |ch| client(ch, 4).await).await.1, "[Get(4), Get(4), Get(4), Bye]");
}

#[tokio::test]
async fn a_loop_over_an_array_is_counted() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        for key in &[1, 2] {
            ch.send(Get(*key)).await?;
        }
        for () in [(); 2] {
            ch.recv().await?;
        }
        ch.send(Bye).await
    }
    assert_eq!(run(client).await.1, "[Get(1), Get(2), Bye]");
}

#[session]
async fn choose(ch: &mut Endpoint<kv::Client>, key: u32) -> Result<State, Error> {
    let mut next = State::Idle;
    if key > 0 {
        ch.send(Get(key)).await?;
        next = State::Asked;
    }
    Ok(next)
}

#[session]
async fn finish(ch: &mut Endpoint<kv::Client>, state: State) -> Result<(), Error> {
    match state {
        State::Idle | State::Done => Ok(()),
        State::Asked => ch.recv().await.map(drop),
    }
}

#[tokio::test]
async fn a_variant_is_followed_between_helpers_if_the_caller_names_its_enum() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, key: u32) -> Result<(), Error> {
        let state = choose(&mut ch, key).await?;
        finish(&mut ch, state).await?;
        ch.send(Get(5)).await?;
        finish(&mut ch, State::Asked).await?;
        ch.send(Bye).await
    }
    assert_eq!(run(async |ch| client(ch, 0).await).await.1, "[Get(5), Bye]");
    assert_eq!(run(async |ch| client(ch, 1).await).await.1, "[Get(1), Get(5), Bye]");
}

#[tokio::test]
async fn a_comparison_is_a_test() {
    #[session]
    #[allow(clippy::bool_comparison)]
    async fn client(mut ch: Endpoint<kv::Client>, state: State, asks: bool) -> Result<(), Error> {
        if state == State::Asked && asks == true {
            ch.send(Get(0)).await?;
        }
        if asks && matches!(state, State::Asked) {
            let reply = ch.recv().await?;
            assert_eq!(reply, Missing);
            if reply != Missing && reply == Found(1) {
                let (Found(_) | Failed(_)) = reply;
            }
        }
        ch.send(Bye).await
    }
    assert_eq!(run(async |ch| client(ch, State::Asked, true).await).await.1, "[Get(0), Bye]");
}

#[tokio::test]
async fn the_items_of_an_array_are_followed() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        for (request, is_answered) in [(Get(1), true), (Set(1, 2), true), (Bye, false)] {
            ch.send(request).await?;
            if is_answered {
                assert_ne!(ch.recv().await?, Missing);
            }
        }
        Ok(())
    }
    assert_eq!(run(client).await.1, "[Get(1), Set(1, 2), Bye]");
}
