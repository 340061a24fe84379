//! What real protocols do, and one conversation in turns cannot.

use overtake::{Endpoint, Error, Start, connection, protocol, session};
use tokio::task::JoinSet;

use crate::{
    answer, ask, count, in_memory_and_over_a_stream, notice, notify, query, serve_calls,
    serve_queries, settle,
};

#[session]
fn waiting_notice(ch: &mut Endpoint<notice::Reader, Start>) -> Result<Option<Vec<u8>>, Error> {
    Ok(if let Some(Notice(bytes)) = ch.try_recv()? { Some(bytes) } else { None })
}

#[tokio::test(start_paused = true)]
async fn a_notice_is_read_while_the_client_is_idle() {
    for (mut client, mut server) in in_memory_and_over_a_stream() {
        tokio::spawn(serve_queries(server.queries));
        assert_eq!(waiting_notice(&mut client.notices).unwrap(), None);
        notify(&mut server.notices, vec![7]).await.unwrap();
        settle().await;
        assert_eq!(waiting_notice(&mut client.notices).unwrap(), Some(vec![7]));
        assert_eq!(count(&mut client.queries, "ab").await.unwrap(), 2);
    }
}

protocol! {
    #[wire]
    mod heartbeat(Prober, Echo) { loop { Prober -> Echo: Ping; Echo -> Prober: Pong; } }
}

connection! {
    #[wire]
    mod bus(Client, Server) {
        queries: query(Client, Server);
        heartbeat: heartbeat(Server, Client);
    }
}

#[session]
async fn count_both(ch: &mut Endpoint<query::Client, Start>) -> Result<usize, Error> {
    ch.send(Sql("a".into())).await?;
    ch.send(Sql("bc".into())).await?;
    let (Count(first), Count(second)) = (ch.recv().await?, ch.recv().await?);
    Ok(first + second)
}

#[session]
async fn answer_pings(mut ch: Endpoint<heartbeat::Echo>) -> Result<(), Error> {
    loop {
        let Ping = ch.recv().await?;
        ch.send(Pong).await?;
    }
}

#[session]
async fn ping_before_each_reply(
    mut queries: Endpoint<query::Server>,
    mut heartbeat: Endpoint<heartbeat::Prober>,
) -> Result<(), Error> {
    loop {
        let Sql(sql) = queries.recv().await?;
        heartbeat.send(Ping).await?;
        let Pong = heartbeat.recv().await?;
        queries.send(Count(sql.len())).await?;
    }
}

#[tokio::test]
async fn a_heartbeat_runs_beside_a_pipeline() {
    let (near, far) = tokio::io::duplex(64);
    let ((client, ours), (server, theirs)) =
        (bus::Client::over_stream(near), bus::Server::over_stream(far));
    crate::spawn_all([ours, theirs]);
    for (mut client, server) in [(client, server), bus::channel()] {
        tokio::spawn(ping_before_each_reply(server.queries, server.heartbeat));
        tokio::spawn(answer_pings(client.heartbeat));
        assert_eq!(count_both(&mut client.queries).await.unwrap(), 3);
    }
}

#[tokio::test(start_paused = true)]
async fn each_side_calls_the_other() {
    for (client, server) in in_memory_and_over_a_stream() {
        tokio::spawn(serve_calls(client.callbacks));
        tokio::spawn(serve_calls(server.calls));
        assert_eq!(
            tokio::try_join!(ask(&client.calls, 5), ask(&server.callbacks, 3)).unwrap(),
            (6, 4)
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_concurrent_server_answers_what_is_left_once_the_client_calls_no_more() {
    for (client, mut server) in in_memory_and_over_a_stream() {
        let mut calls = Vec::new();
        for number in [30, 20, 10] {
            let mut call = client.calls.open().await.unwrap().monitored();
            call.send(crate::call::FromCaller::Ask(number)).await.unwrap();
            calls.push((number, call));
        }
        drop(client);
        let mut jobs = JoinSet::new();
        while let Some(call) = server.calls.accept().await.unwrap() {
            jobs.spawn(answer(call));
        }
        drop(server);
        assert_eq!(jobs.join_all().await.into_iter().flatten().count(), 3);
        for (number, mut call) in calls {
            let crate::call::FromCallee::Answer(answer) = call.recv().await.unwrap();
            assert_eq!(answer, number + 1);
        }
    }
}
