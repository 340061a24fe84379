//! Runs the real macros on source text, making the calls that rustc would.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

use super::interpret::Policy;

/// For each role, what its carrier puts in front of a request. Or the error of `protocol!`.
pub fn carriers(protocol: &str) -> Result<Vec<TokenStream>, String> {
    let mut declared = crate::protocol::expand(tokens(&format!("overtake {protocol}"))).unwrap();
    while let Some(again) = kept_call(&declared) {
        declared = crate::protocol::expand(again).unwrap();
    }
    let carried = |call: TokenStream| call.into_iter().take(2).collect();
    match error(&declared) {
        Some(error) => Err(error),
        None => Ok(calls(&declared, "session").into_iter().map(carried).collect()),
    }
}

/// The input of the call that rustc would keep, if `round` asks about `#[cfg(on)]` and `#[cfg(off)]`.
fn kept_call(round: &TokenStream) -> Option<TokenStream> {
    let is_condition = |token: &TokenTree| token.to_string().starts_with("[cfg (all");
    let mut conditions = round.clone().into_iter().filter(is_condition).map(|it| it.to_string());
    let kept = conditions.position(|it| it.contains("not (off)") && !it.contains("not (on)"))?;
    calls(round, "protocol").into_iter().nth(kept)
}

/// The verdict on a program that plays `Us`, which is the first role.
pub fn verdict(protocol: &str, arguments: &str, program: &str) -> Result<Vec<Policy>, String> {
    verdict_for(&carriers(protocol).expect(protocol)[0], "Us", arguments, program)
}

/// The policy of each function that is checked by itself, or the first error of the macros.
pub fn verdict_for(
    carried: &TokenStream,
    role: &str,
    arguments: &str,
    program: &str,
) -> Result<Vec<Policy>, String> {
    let rewritten =
        crate::session::expand(crate::host::Host::Compiler, &tokens(arguments), tokens(program));
    if let Some(error) = error(&rewritten) {
        return Err(error);
    }
    let mut requests = calls(&rewritten, role);
    requests.retain(|call| call.clone().into_iter().next().is_some_and(|first| is(&first, "open")));
    assert!(requests.len() >= program.matches("async fn").count(), "in {program}");
    let answer = |request| {
        crate::requests::with_role(crate::host::Host::Compiler, quote!(#carried #request))
    };
    let answers: Vec<TokenStream> = requests
        .into_iter()
        .map(|request| answer(request).expect("a well-formed request"))
        .collect();
    if let Some(error) = answers.iter().find_map(error) {
        return Err(error);
    }
    let policy = |word: &str| match word {
        "survive_early_exits" => Some(Policy::Survive),
        "die_of_early_exits" => Some(Policy::Die),
        _ => None,
    };
    let answers: Vec<String> = answers.iter().map(ToString::to_string).collect();
    let words = || answers.iter().flat_map(|answer| answer.split([' ', '.', '(']));
    assert!(!words().any(|word| word == "no_verdict"), "no verdict, and no error, in {program}");
    let mut policies: Vec<_> = words().filter_map(policy).collect();
    // A function that holds a bare link calls no helper, so it is told no policy.
    if rewritten.to_string().contains(":: direct (") {
        policies.insert(0, Policy::Survive);
    }
    let checked = 1 + program.matches("async fn exchange").count();
    assert_eq!(policies.len(), checked, "neither an error nor a policy for each in {program}");
    Ok(policies)
}

fn tokens(source: &str) -> TokenStream {
    source.parse().unwrap()
}

fn is(token: &TokenTree, name: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == name)
}

fn error(output: &TokenStream) -> Option<String> {
    calls(output, "compile_error").first().map(TokenStream::to_string)
}

/// The input of each call of the macro `name`, at any depth.
pub fn calls(stream: &TokenStream, name: &str) -> Vec<TokenStream> {
    let (mut found, mut named, mut called) = (Vec::new(), false, false);
    for token in stream.clone() {
        match &token {
            TokenTree::Group(input) if called => {
                found.push(input.stream());
                found.extend(calls(&input.stream(), name));
            }
            TokenTree::Group(group) => found.extend(calls(&group.stream(), name)),
            _ => {}
        }
        called = named && matches!(&token, TokenTree::Punct(bang) if bang.as_char() == '!');
        named = is(&token, name);
    }
    found
}
