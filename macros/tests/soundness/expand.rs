//! Runs the real macros on source text, making the calls that rustc would.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

/// The first error that the macros give for `program`, if they refuse it.
pub fn refusal(protocol: &str, program: &str) -> Option<String> {
    let declared = crate::protocol::expand(tokens(&format!("overtake {protocol}"))).unwrap();
    assert_eq!(error(&declared), None, "in {protocol}");
    // The first carrier is that of the first role. It puts these in front of each request.
    let carried: TokenStream =
        calls(&declared, "with_role").remove(0).into_iter().take(2).collect();

    let rewritten = crate::session::expand(TokenStream::new(), tokens(program));
    if let Some(error) = error(&rewritten) {
        return Some(error);
    }
    let mut requests = calls(&rewritten, "Us");
    requests.retain(|call| call.clone().into_iter().next().is_some_and(|first| is(&first, "open")));
    assert_eq!(requests.len(), program.matches("async fn").count(), "in {program}");
    requests.into_iter().find_map(|request| {
        error(
            &crate::requests::with_role(quote!(#carried #request)).expect("a well-formed request"),
        )
    })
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
            TokenTree::Group(input) if called => found.push(input.stream()),
            TokenTree::Group(group) => found.extend(calls(&group.stream(), name)),
            _ => {}
        }
        called = named && matches!(&token, TokenTree::Punct(bang) if bang.as_char() == '!');
        named = is(&token, name);
    }
    found
}
