//! A macro never panics, however its input is mangled: an editor expands half-typed code.

use fastrand::Rng;
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;

use super::{case, cases, expand::calls, phases, print};

/// The forms that the generator does not make.
const SAMPLES: &[&str] = &[
    "mod states { #[send] enum A { Get = B, Bye = End } #[recv] enum B { Found = A, Missing = A } }",
    "async fn r#f<T>(mut ch: Endpoint<Us>, _: &mut Endpoint<Us>, (r#type, b): T) -> impl Sized {
        let mut r#in; r#in = true; { use a::*; println!(\"{}\", r#in); } #[cfg(x)] assert!(r#in, \"\");
        match (ch.recv().await.context(\"\")?, 1) { (Found(.., A { b: 0 | 1 }), _) | m!(x) => 'a: { break 'a } }
        if let Found(Some(true), .., x) = &ch.recv().await? && matches!(x, 1 if b) { drop(ch) }
        a[ch.send(match b { 1 => Get(ch), _ => todo!() }).await?] += helper::<u8>(&mut *ch).await.ok()?;
        macro_rules! m { () => { 'a return ch } } ensure!(!r#in); Ok(Kind::A(1))
    }",
    "fn f(ch: Endpoint<Us>) -> Boxed { Box::pin(async move { let ch = ch; let __ret: u8 = {
        let __tracing_instrument_future = async move { match async move { ch.send(Bye).await }.await {} };
    }; __ret }) }",
];

fn all_tokens(stream: TokenStream, pool: &mut Vec<TokenTree>) {
    for token in stream {
        if let TokenTree::Group(group) = &token {
            all_tokens(group.stream(), pool);
        }
        pool.push(token);
    }
}

/// Drops, replaces or adds about two tokens.
fn damaged(source: &str, random: &mut Rng) -> TokenStream {
    fn edit(stream: TokenStream, pool: &[TokenTree], random: &mut Rng) -> TokenStream {
        let mut tokens = Vec::new();
        for token in stream {
            let token = match token {
                TokenTree::Group(group) => {
                    Group::new(group.delimiter(), edit(group.stream(), pool, random)).into()
                }
                other => other,
            };
            let alike = |other: &&TokenTree| {
                std::mem::discriminant(*other) == std::mem::discriminant(&token)
            };
            match random.usize(..2 * pool.len()) {
                0 => {}
                1 => tokens.extend([pool[random.usize(..pool.len())].clone(), token]),
                2 | 3 => tokens
                    .extend(random.choice(pool.iter().filter(alike).collect::<Vec<_>>()).cloned()),
                _ => tokens.push(token),
            }
        }
        tokens.into_iter().collect()
    }
    let (stream, mut pool) = (source.parse::<TokenStream>().unwrap(), Vec::new());
    all_tokens(stream.clone(), &mut pool);
    edit(stream, &pool, random)
}

#[test]
fn mangled_protocols_and_functions_never_panic() {
    let (mut malformed, mut checked) = (0, 0);
    for seed in 0..cases() {
        let random = &mut Rng::with_seed(seed);
        let (protocol, program) = if seed % 2 == 0 { case(seed) } else { phases::case(seed) };
        let declaration = format!("#[wire] {}", print::protocol(&protocol));
        let mangled = damaged(&declaration, random);
        let mangled = crate::protocol::expand(quote!(overtake #mangled)).unwrap_or_default();
        // `#[wire]` always brings one error, for when its feature is off.
        let errors = calls(&mangled, "compile_error");
        malformed += u64::from(errors.len() != 1 || !errors[0].to_string().contains("feature"));

        let whole =
            crate::protocol::expand(format!("overtake {declaration}").parse().unwrap()).unwrap();
        let source = random
            .choice(SAMPLES)
            .filter(|_| random.bool())
            .map_or(print::program(&program, &protocol), |sample| (*sample).to_owned());
        let arguments = if source.starts_with("mod") {
            damaged("Us, budget = 99, subtyping = \"sync\"", random)
        } else {
            let fields = print::arguments(&program, &protocol);
            format!("budget = 999, {fields}").parse().unwrap()
        };
        let mut requests =
            calls(&crate::session::expand(arguments, damaged(&source, random)), "Us");
        let assertion =
            crate::refactor::expand(damaged("Us, file = \"none\", max_ahead = 1", random));
        requests.extend(calls(&assertion.unwrap_or_default(), "Us"));
        for carrier in [&whole, &mangled]
            .into_iter()
            .filter_map(|declared| calls(declared, "session").into_iter().next())
        {
            let carried: TokenStream = carrier.into_iter().take(2).collect();
            for request in &requests {
                checked += u64::from(crate::requests::with_role(quote!(#carried #request)).is_ok());
            }
        }
    }
    assert!(
        malformed * 4 > cases() && malformed < cases() && checked * 4 > cases(),
        "{malformed} malformed, {checked} checked"
    );
}
