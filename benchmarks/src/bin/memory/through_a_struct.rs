use overtake::{Endpoint, Start, session};
use overtake_benchmarks::Threads;

use crate::with_overtake::{echo, echo_server};

/// Defines a client struct, and ping-pong through it, with these options of `#[session]`.
macro_rules! client {
    ($client:ident, $ping_pong:ident $(, $option:ident)?) => {
        struct $client {
            conn: Endpoint<echo::Client, Start>,
        }

        #[session(self.conn: Endpoint<echo::Client, Start> $(, $option)?)]
        impl $client {
            async fn round(&mut self, number: u64) -> u64 {
                self.conn.send(Number(number)).await.unwrap();
                let Back(back) = self.conn.recv().await.unwrap();
                back
            }

            async fn stop(mut self) {
                self.conn.send(Stop).await.unwrap();
            }
        }

        pub fn $ping_pong(threads: Threads, count: u64) -> u64 {
            let (conn, theirs) = echo::channel();
            let client = async move {
                let mut echo = $client { conn };
                for number in 0..count {
                    assert_eq!(echo.round(number).await, number);
                }
                echo.stop().await;
            };
            threads.run(client, echo_server(theirs))
        }
    };
}

client!(Echo, ping_pong);
client!(RecoveringEcho, ping_pong_with_recover, recover);
