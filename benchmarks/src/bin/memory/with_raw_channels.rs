/// The two exchanges on one crate's unbounded channel. `None` is the message that stops them.
macro_rules! exchanges {
    ($module:ident, $channel:path, $send:ident) => {
        pub mod $module {
            use overtake_benchmarks::Threads;

            pub fn ping_pong(threads: Threads, count: u64) -> u64 {
                let ((request, mut requests), (reply, mut replies)) = ($channel(), $channel());
                let client = async move {
                    for number in 0..count {
                        request.$send(Some(number)).unwrap();
                        assert_eq!(replies.recv().await.unwrap(), number);
                    }
                    request.$send(None).unwrap();
                };
                threads.run(client, async move {
                    let mut total = 0;
                    while let Some(number) = requests.recv().await.unwrap() {
                        total += number;
                        reply.$send(number).unwrap();
                    }
                    total
                })
            }

            pub fn stream(threads: Threads, count: u64) -> u64 {
                let (request, mut requests) = $channel();
                let client = async move {
                    for number in 0..count {
                        request.$send(Some(number)).unwrap();
                    }
                    request.$send(None).unwrap();
                };
                threads.run(client, async move {
                    let mut total = 0;
                    while let Some(number) = requests.recv().await.unwrap() {
                        total += number;
                    }
                    total
                })
            }
        }
    };
}

exchanges!(tokio, ::tokio::sync::mpsc::unbounded_channel, send);
exchanges!(futures, ::futures::channel::mpsc::unbounded, unbounded_send);
