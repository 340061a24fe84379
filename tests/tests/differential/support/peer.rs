//! The server, written once for both kinds of endpoint. Its replies depend only on the requests.

/// Declares `connect`, which gives a program its endpoint and a peer at the other end.
macro_rules! peer {
    ($channel:path $(, #[$session:meta])?) => {
        pub fn connect(program: fn(Endpoint<store::Client>) -> Task) -> (Task, Task) {
            let (client, server) = $channel();
            let peer = async {
                let result = serve(server).await;
                trace::record(if result.is_ok() { "peer finishes" } else { "peer gives up" });
                result
            };
            (program(client), Box::pin(peer))
        }

        $(#[$session])?
        #[allow(unused_mut)]
        async fn serve(mut ch: Endpoint<store::Server>) -> anyhow::Result<u32> {
            loop {
                match ch.recv().await? {
                    Put(number, payload) => trace::record(format!("Put({number}, {})", payload.0)),
                    Tick => trace::record("Tick"),
                    Get(key) => {
                        trace::record(format!("Get({key})"));
                        // Time passes only while the program waits, so it cannot race with this.
                        if key % 8 >= 5 {
                            tokio::time::sleep(ms(10)).await;
                        }
                        if key % 8 == 7 && !trace::is_hushed() {
                            anyhow::bail!("the peer leaves");
                        }
                        let payload = Noisy(9000 + key);
                        match key % 3 {
                            0 => ch.send(Found(payload)).await?,
                            1 => ch.send(Pair(key, payload)).await?,
                            _ => ch.send(Missing).await?,
                        }
                    }
                    List(count) => {
                        trace::record(format!("List({count})"));
                        ch.send(Count(count)).await?;
                        for index in 0..count % 4 {
                            ch.send(Item(Noisy(8000 + index))).await?;
                        }
                        ch.send(End).await?;
                    }
                    Bye => return Ok(0),
                }
            }
        }
    };
}
