//! Code that depends on whether a helper returns or takes a message, which only its carrier can say.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Block, Expr, Ident, Item, Pat, Stmt};

use super::{operations::label_path, verbatim};
use crate::{
    carriers::{AsLiteral, HelperPath, Question, names},
    session::recognise::constructors::head,
};

/// `if_message` or `otherwise`, as the carrier answers. In the first, [`names::returned`] stands
/// for the enum.
fn either(
    question: &Question,
    if_message: &impl ToTokens,
    otherwise: &impl ToTokens,
) -> TokenStream {
    let (carrier, question) = (names::returner(question.helper), question.literal());
    quote!(#carrier! { [__overtake::returned] #question { #if_message } { #otherwise } })
}

/// Names the carriers of `helpers` for the code of `body`, and gives what goes before that. An
/// import brings in only what exists, so a function with no carrier leaves the outer name in place.
pub fn import(helpers: &[HelperPath], body: &mut Block) -> TokenStream {
    let (mut fallbacks, mut round) = (TokenStream::new(), TokenStream::new());
    for HelperPath { id, path, .. } in helpers {
        let alias = names::returner(*id);
        fallbacks
            .extend(quote!(#[allow(unused_imports)] use __overtake::unchecked_function as #alias;));
        let import = quote!(#[allow(unused_imports)] use #path as #alias;);
        // Among statements that ask it, rustc cannot settle an import that finds no macro.
        match may_be_declared(&path.segments[0].ident, body) {
            true => body.stmts.insert(0, Stmt::Expr(verbatim(import), None)),
            false => round.extend(import),
        }
    }
    if !round.is_empty() {
        let written =
            Block { brace_token: body.brace_token, stmts: std::mem::take(&mut body.stmts) };
        body.stmts
            .push(Stmt::Expr(verbatim(quote!(#round #[allow(unused_braces)] #written)), None));
    }
    fallbacks
}

/// Whether an item of `body` may be, or import, `name`.
fn may_be_declared(name: &Ident, body: &Block) -> bool {
    body.stmts.iter().any(|statement| match statement {
        Stmt::Item(Item::Use(import)) => {
            let text = import.to_token_stream().to_string();
            text.contains('*') || text.contains(&name.to_string())
        }
        Stmt::Item(Item::Fn(function)) => function.sig.ident == *name,
        Stmt::Item(Item::Mod(module)) => module.ident == *name,
        _ => false,
    })
}

pub fn pattern(question: &Question, if_message: &Pat, otherwise: &Pat) -> Pat {
    Pat::Verbatim(either(question, if_message, otherwise))
}

/// Makes `constructor`, whose name is `label`, a message if the carrier says that one stands there.
pub fn label(question: &Question, constructor: &mut Expr, label: &Ident) {
    let mut message = constructor.clone();
    head(&mut message).into_iter().for_each(|path| *path = label_path(names::guessed(), label));
    *constructor = verbatim(either(question, &message, constructor));
}

pub fn statement(
    question: &Question,
    if_message: &impl ToTokens,
    otherwise: &impl ToTokens,
) -> Stmt {
    super::statement(either(question, if_message, otherwise))
}
