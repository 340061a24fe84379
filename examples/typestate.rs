//! An endpoint that lives in a struct, and is driven one call at a time.

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    /// Each line is acknowledged with its number.
    pub mod log(Writer, Store) {
        loop {
            Writer -> Store { Line(String) => {} Close => break }
            Store -> Writer: Stored(usize);
        }
    }
}

/// The writer stays one line ahead of the acknowledgements.
#[session(log::Writer)]
#[rustfmt::skip]
mod writer {
    #[send] enum Empty   { Line = One, Close = End }
    #[send] enum One     { Line = Two, Close = Closing }
    #[recv] enum Two     { Stored = One }
    #[recv] enum Closing { Stored = End }
}

enum Stage {
    Empty(writer::Empty),
    One(writer::One),
}

struct Logger {
    stage: Stage,
    acknowledged: usize,
}

impl Logger {
    fn new(endpoint: Endpoint<log::Writer>) -> Self {
        Self { stage: Stage::Empty(writer::Empty::new(endpoint)), acknowledged: 0 }
    }

    async fn write(self, line: &str) -> Result<Self, Error> {
        let (one, acknowledged) = match self.stage {
            Stage::Empty(empty) => (empty.send_line(line.to_owned()).await?, 0),
            Stage::One(one) => {
                let writer::AfterTwo::Stored(count, one) =
                    one.send_line(line.to_owned()).await?.recv().await?;
                (one, count)
            }
        };
        Ok(Self { stage: Stage::One(one), acknowledged })
    }

    async fn close(self) -> Result<usize, Error> {
        match self.stage {
            Stage::Empty(empty) => empty.send_close().await.map(|_end| 0),
            Stage::One(one) => {
                let writer::AfterClosing::Stored(count, _end) =
                    one.send_close().await?.recv().await?;
                Ok(count)
            }
        }
    }
}

#[session]
async fn store(mut ch: Endpoint<log::Store>) -> Result<(), Error> {
    let mut count = 0;
    while let Line(line) = ch.recv().await? {
        count += 1;
        println!("store: {count}. {line}");
        ch.send(Stored(count)).await?;
    }
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let (writer, reader) = log::channel();
    tokio::spawn(store(reader));
    let mut logger = Logger::new(writer);
    for line in ["starting", "working", "stopping"] {
        logger = logger.write(line).await?;
        println!("logger: wrote {line:?}, with {} acknowledged", logger.acknowledged);
    }
    println!("logger: closed, with {} acknowledged", logger.close().await?);
    Ok(())
}
