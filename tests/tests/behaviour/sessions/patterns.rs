use overtake::{Endpoint, Error, protocol, session};

struct Point {
    x: i32,
    y: i32,
}

struct Id(u8);

enum Shape {
    Dot,
    Line(i32),
}

protocol! {
    mod feed(Source, Sink) {
        Source -> Sink: Named(Id);
        loop {
            Source -> Sink {
                Number(u32) | Flag(bool) | Maybe(Option<u8>, u8) | At(Point) | Draw(Shape) | Left | Right => {}
                Ok => break,
            }
        }
        Source -> Sink: Last(u8, u8, u8);
    }
}

#[session]
async fn source(mut ch: Endpoint<feed::Source>) -> Result<(), Error> {
    ch.send(Named(Id(9))).await?;
    for number in [0, 5, 500] {
        ch.send(Number(number)).await?;
    }
    ch.send(Flag(false)).await?;
    ch.send(Maybe(None, 4)).await?;
    ch.send(At(Point { x: 1, y: 2 })).await?;
    ch.send(Draw(Shape::Dot)).await?;
    ch.send(Draw(Shape::Line(3))).await?;
    ch.send(Left).await?;
    ch.send(Right).await?;
    ch.send(Ok).await?;
    ch.send(Last(1, 2, 3)).await
}

async fn read<T>(sink: impl AsyncFnOnce(Endpoint<feed::Sink>) -> Result<T, Error>) -> T {
    let (theirs, ours) = feed::channel();
    source(theirs).await.unwrap();
    sink(ours).await.unwrap()
}

#[tokio::test]
async fn guards_alternatives_and_payload_patterns_mean_what_they_do_in_rust() {
    #[session]
    async fn sink(mut ch: Endpoint<feed::Sink>) -> Result<String, Error> {
        let Named(Id(id)) = ch.recv().await?;
        let mut seen = vec![id.to_string()];
        loop {
            seen.push(match ch.recv().await? {
                Number(0) => "zero".into(),
                Number(number) if number > 100 => "big".into(),
                Number(number) => number.to_string(),
                Flag(true) => "yes".into(),
                Flag(false) => "no".into(),
                Maybe(Some(value), _) | Maybe(None, value) => value.to_string(),
                At(Point { x, y }) => format!("{x},{y}"),
                Draw(Shape::Dot) => "dot".into(),
                Draw(Shape::Line(length)) => format!("line{length}"),
                Left | Right => "turn".into(),
                Ok => break,
            });
        }
        let Last(.., last) = ch.recv().await?;
        Ok(format!("{} {last}", seen.join(" ")))
    }
    assert_eq!(read(sink).await, "9 zero 5 big no 4 1,2 dot line3 turn turn 3");
}

#[tokio::test]
async fn a_wildcard_takes_only_what_the_arms_before_it_leave() {
    #[session]
    async fn sink(mut ch: Endpoint<feed::Sink>) -> Result<u32, Error> {
        ch.recv().await?;
        let mut count = 0;
        loop {
            match ch.recv().await? {
                Flag(true | false) | Maybe(Some(_) | None, _) | At(Point { .. }) => count += 100,
                Number(_) | Draw(_) | Left | Right => count += 1,
                _ => break,
            }
        }
        let Last(first, ..) = ch.recv().await? else { unreachable!() };
        Ok(count + u32::from(first))
    }
    assert_eq!(read(sink).await, 308);
}

#[tokio::test]
async fn a_let_else_may_give_up() {
    #[session]
    async fn sink(mut ch: Endpoint<feed::Sink>) -> Result<(), Box<dyn std::error::Error>> {
        let _named = ch.recv().await?;
        loop {
            let Number(number) = ch.recv().await? else { return Err("not a number".into()) };
            assert!(number <= 500);
        }
    }
    let error = read(async |ch| Ok(sink(ch).await.unwrap_err().to_string())).await;
    assert_eq!(error, "not a number");
}
