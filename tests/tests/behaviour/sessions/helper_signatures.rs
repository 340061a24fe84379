//! The type that a helper's endpoint is given changes nothing else about its signature.

use std::borrow::Cow;

use overtake::{Endpoint, Error, protocol, session};

protocol! { mod words(Client, Server) { loop { Client -> Server { Word(u32) => {} Bye => break } } } }

#[session]
async fn elided(ch: &mut Endpoint<words::Client>) -> Result<(&str, Cow<'_, str>), Error> {
    ch.send(Word(1)).await?;
    Ok(("one", "two".into()))
}

#[session]
async fn opaque(
    ch: &mut Endpoint<words::Client>,
) -> Result<impl Iterator<Item = u32> + use<>, Error> {
    ch.send(Word(2)).await?;
    Ok(3..5)
}

#[session]
async fn generic<T: Default + Into<u32>>(ch: &mut Endpoint<words::Client>) -> Result<(), Error> {
    ch.send(Word(T::default().into())).await
}

#[session]
async fn nested(ch: &mut Endpoint<words::Client>, text: &str) -> Result<usize, Error> {
    generic::<u8>(ch).await?;
    Ok(text.len())
}

#[session]
async fn client(mut ch: Endpoint<words::Client>) -> Result<usize, Error> {
    let (one, two) = elided(&mut ch).await?;
    let text = format!("{one}{two}");
    for word in opaque(&mut ch).await? {
        ch.send(Word(word)).await?;
    }
    let length = nested(&mut ch, &text).await?;
    ch.send(Bye).await?;
    Ok(length)
}

#[session]
async fn serve(mut ch: Endpoint<words::Server>) -> Result<Vec<u32>, Error> {
    let mut words = Vec::new();
    while let Word(word) = ch.recv().await? {
        words.push(word);
    }
    Ok(words)
}

#[tokio::test]
async fn lifetimes_opaque_types_and_type_arguments_are_as_written() {
    let (near, far) = words::channel();
    let client = tokio::spawn(client(near));
    assert_eq!(serve(far).await.unwrap(), [1, 2, 3, 4, 0]);
    assert_eq!(client.await.unwrap().unwrap(), 6);
}
