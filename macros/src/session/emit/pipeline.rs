//! The future that runs a `pipeline`.

use quote::quote;
use syn::{Expr, ExprClosure, ExprMethodCall, Pat, parse_quote};

use super::{
    operations::{Access, Awaited},
    verbatim,
};
use crate::{
    carriers::names, model::flow::EndpointId, session::recognise::peeled, syntax::hygienic,
};

/// `|item| Label(item)`, for a request that is only a label or a function.
pub fn request_closure(label: &Expr) -> Expr {
    let item = hygienic("__item");
    parse_quote!(|#item| #label(#item))
}

/// A label in a request. A `return` that a macro hides there cannot give this type.
pub fn checked(request: &mut Expr) {
    *request = verbatim(quote!(__overtake::labelled(#request)));
}

/// Moves the pattern of a handler's parameter into its body, where it can fail to match.
pub fn match_in_body(handler: &mut ExprClosure) {
    let (reply, pattern, body) = (hygienic("__reply"), &handler.inputs[0], &handler.body);
    *handler.body = parse_quote!({ let #pattern = #reply; (#body) });
    handler.inputs[0] = Pat::Ident(syn::PatIdent {
        attrs: Vec::new(),
        by_ref: None,
        mutability: None,
        ident: reply,
        subpat: None,
    });
}

/// `prompt` if making a request cannot take long.
pub fn running(
    call: &mut ExprMethodCall,
    (endpoint, open): (EndpointId, &Access),
    awaited: Awaited,
    prompt: bool,
) -> Expr {
    let [parts, window, site, source, make, take, item, more, reply] =
        ["parts", "window", "site", "source", "make", "take", "item", "more", "reply"]
            .map(|name| hygienic(&format!("__{name}")));
    let replies = names::receives(endpoint, &None);
    // A closure that borrows is made anew for each call, so the two may borrow the same variable.
    let placeholder = || verbatim(quote!(()));
    let (request, handler) = (call.args[2].clone(), call.args[3].clone());
    call.args[2] = placeholder();
    let (maker, request) = match peeled(&request) {
        Expr::Closure(ExprClosure { capture: None, .. }) => {
            (quote!(()), quote!(__overtake::request(#item, #request)))
        }
        _ => (quote!(__overtake::requests(&#source, #request)), quote!(#make(#item))),
    };
    let (handler, handle) = match peeled(&handler) {
        // An async closure that borrows cannot be shown `Send`, but its body as a block can.
        Expr::Closure(ExprClosure { asyncness: Some(_), capture: None, inputs, body, .. }) => (
            quote!(()),
            quote!(async { let #inputs = #reply; let #take: __overtake::Handled = #body; #take }.await),
        ),
        Expr::Closure(ExprClosure { capture: None, .. }) => {
            (quote!(()), quote!(__overtake::handler::<#replies, _>(#handler)(#reply)))
        }
        Expr::Closure(ExprClosure { asyncness: Some(_), .. }) => (
            quote!(__overtake::async_handler::<#replies, _>(#handler)),
            quote!(#take(#reply).await),
        ),
        _ => (quote!(__overtake::handler::<#replies, _>(#handler)), quote!(#take(#reply))),
    };
    call.args[3] = placeholder();
    let option = quote!(::core::option::Option);
    // The endpoint is borrowed last, so that computing the arguments may use it.
    verbatim(quote!((match #call {
        (#window, #source, #site) => {
            let #source = __overtake::items(#source).__rounds();
            let #parts = (#maker, #handler, #source, __overtake::Window::new(#window, #site, #open, #awaited));
            async {
                let #parts = #parts;
                #[allow(unused_mut, unused_variables)]
                let (mut #make, mut #take, mut #source, mut #window) = #parts;
                #window.begin()?;
                loop {
                    let #reply = match #window.step().await? {
                        __overtake::Step::Handle(#reply) => #reply,
                        __overtake::Step::Finish => break #window.finish(),
                        __overtake::Step::Request => {
                            match ::core::iter::Iterator::next(&mut #source) {
                                #option::Some((#item, #more)) => #window.send(#request, #more && #prompt)?,
                                #option::None => #window.ran_dry(#source.may_resume()),
                            }
                            continue;
                        }
                    };
                    let #reply = #handle;
                    #window.handled(#reply)?;
                }
            }
        }
    })))
}
