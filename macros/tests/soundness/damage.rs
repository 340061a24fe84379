//! A macro never panics, however its input is mangled: an editor expands half-typed code.

use fastrand::Rng;
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;

use super::{
    case, cases,
    expand::{calls, carriers},
    phases, print,
};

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

/// Named fields, parameters, inclusion and `#[cfg]`, which the generator does not make either.
const COMPOSED: &str = "
    #[wire] #[cfg_attr(x, derive(Debug))] mod app<T: Clone, U>(A, B, C) where U: ?Sized + Tr<T> {
        ask::<Vec<T>, u8>(A, B); phase Ready; ask<T, T>(C, A);
        loop { A -> B, C { #[cfg(x)] Put { #[doc = \"\"] r#type: T::Key, #[cfg(y)] b: Box<U> } => {} Bye => break } }
    }
    mod ask<Q, R>(A, B) { hello(B, A); A -> B: Ask(Q, m!(R)) | #[cfg(not(x))] Skip; B -> A: Answer { r: &'static R }; }
    mod hello(A, B) { 'a: loop { phase Ready; A -> B { Hello => break 'a, Wait => {} } } }";

const CONDITIONAL: &str = "async fn f<T>(mut ch: Endpoint<Us<T>>, #[cfg(y)] n: u8) -> R {
    #[cfg_attr(x, cfg(y), allow(z))] ch.send(Get { #[cfg(x)] a: 1, b: (#[cfg(y)] 2, 3) }).await?;
    tokio::select! { m = ch.recv() => match m? { #[cfg(x)] Found { a, .. } => { #[cfg(z)] return Ok(()); } _ => {} } }
}";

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
        let mut requests = calls(
            &crate::session::expand(
                crate::host::Host::Compiler,
                &arguments,
                damaged(&source, random),
            ),
            "Us",
        );
        let assertion =
            crate::refactor::expand(damaged("Us, file = \"none\", max_ahead = 1", random));
        requests.extend(calls(&assertion.unwrap_or_default(), "Us"));
        for carrier in [&whole, &mangled]
            .into_iter()
            .filter_map(|declared| calls(declared, "session").into_iter().next())
        {
            let carried: TokenStream = carrier.into_iter().take(2).collect();
            for request in &requests {
                checked += u64::from(
                    crate::requests::with_role(
                        crate::host::Host::Compiler,
                        quote!(#carried #request),
                    )
                    .is_ok(),
                );
            }
        }
    }
    assert!(
        malformed * 4 > cases() && malformed < cases() && checked * 4 > cases(),
        "{malformed} malformed, {checked} checked"
    );
}

#[test]
fn mangled_compositions_never_panic_and_their_conditions_get_settled() {
    let carried = &carriers("mod p(Us, Them) { Us -> Them: Get; }").unwrap()[0];
    let (mut whole, mut rounds) = (0, 0);
    for seed in 0..cases() {
        let random = &mut Rng::with_seed(seed);
        let declarations = damaged(COMPOSED, random);
        let mut output =
            crate::protocol::expand(quote!(overtake #declarations)).unwrap_or_default();
        while let Some(again) = random.choice(calls(&output, "protocol")) {
            output = crate::protocol::expand(again).unwrap_or_default();
        }
        whole += u64::from(calls(&output, "compile_error").len() == 1);

        let mut output = crate::session::expand(
            crate::host::Host::Compiler,
            &quote!(),
            damaged(CONDITIONAL, random),
        );
        while let Some(request) = random.choice(calls(&output, "Us")) {
            rounds += u64::from(request.to_string().starts_with("configure"));
            output =
                crate::requests::with_role(crate::host::Host::Compiler, quote!(#carried #request))
                    .unwrap_or_default();
        }
    }
    assert!(whole > 0 && whole < cases() && rounds * 8 > cases(), "{whole} whole, {rounds} rounds");
}
