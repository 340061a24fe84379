use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! declare {
    ($name:ident) => {
        let $name = true;
    };
}

macro_rules! client {
    ($flag:ident, $statement:stmt) => {
        #[session]
        async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
            let $flag = false;
            let _ = $flag;
            $statement;
            if $flag {
                let _ = ch.recv().await?;
            }
            ch.send(Bye).await
        }
    };
}

client!(wait, declare!(wait));

fn main() {}
