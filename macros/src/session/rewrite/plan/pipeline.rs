//! The future that runs a `pipeline`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprClosure, ExprMethodCall, parse_quote};

use super::{Planner, access::Reach, partial::ruled_out};
use crate::{
    carriers::names,
    model::flow::EndpointId,
    session::{
        infer::{Awaited, Form},
        lower::{ExprId, ExprKind},
        recognise::{macros::diverges, peeled, prompt::is_prompt},
    },
    syntax::hygienic,
};

impl Planner<'_, '_> {
    pub(super) fn pipeline(
        &mut self,
        id: ExprId,
        endpoint: EndpointId,
        request: ExprId,
        handler: ExprId,
    ) {
        let is_prompt = self.request(request);
        self.handler(handler);
        let is_cancellable = Awaited::of(self.body, id) == Some(Awaited::Cancellably);
        self.method(id, endpoint, move |call, access| {
            running(call, (endpoint, access), is_cancellable, is_prompt)
        });
    }

    /// Wraps each message that the closure `id` gives, in a type that a `return` hidden in a macro cannot
    /// have. True if the closure is sure to give one without delay.
    fn request(&mut self, id: ExprId) -> bool {
        let body = self.body;
        let Some(closure) = body.deferred(id) else {
            let item = hygienic("__item");
            self.edit(id, move |label| {
                *label = parse_quote!(|#item| __overtake::labelled(#label(#item)))
            });
            return body.constructor(id).is_some();
        };
        for message in body.returned_by(id) {
            if !matches!(&body[message].kind, ExprKind::Macro(call) if diverges(&call.name)) {
                self.wrap(message, |message| quote!(__overtake::labelled(#message)));
            }
        }
        closure.parts.iter().all(|&part| body.expr_syntax(part).is_some_and(is_prompt))
    }

    /// Does the same for the two labels of `map_or` or its like, if a macro in one could hide a `return`.
    pub(super) fn choices(&mut self) {
        let body = self.body;
        for (id, form) in self.tables.types.forms.iter() {
            let Form::Choice(labels) = *form else { continue };
            let has_a_macro = |inner: ExprId| {
                body.opaque(inner).is_some() && body[inner].deferred_by != body[id].deferred_by
            };
            if !body.within(id).any(has_a_macro) {
                continue;
            }
            for label in labels {
                let is_a_function = matches!((&body[label].kind, body.parent(label)), (ExprKind::Path { .. }, Some((call, ExprKind::MethodCall { call: written, .. })))
                    if written.method != "unwrap_or" && (written.method != "map_or" || body.arguments(call)[0] != label));
                if is_a_function {
                    self.request(label);
                } else {
                    self.wrap(label, |label| quote!(__overtake::labelled(#label)));
                }
            }
            self.wrap(id, |choice| quote!(__overtake::unlabelled(#choice)));
        }
    }

    /// Moves the pattern of a handler's parameter into its body, where it can fail to match.
    fn handler(&mut self, id: ExprId) {
        let Some(&[parameter]) = self.body.deferred(id).map(|closure| &closure.parameters[..])
        else {
            return;
        };
        if self.body.is_name(parameter) {
            return;
        }
        let otherwise = self.needs_a_last_arm(parameter).map(|_| ruled_out()).into_iter();
        self.edit(id, move |expr| {
            let Expr::Closure(handler) = expr else { return };
            let (reply, pattern, body) = (hygienic("__reply"), &handler.inputs[0], &handler.body);
            *handler.body =
                Expr::Verbatim(quote!({ let #pattern = #reply #(else { #otherwise })*; (#body) }));
            handler.inputs[0] = syn::Pat::Verbatim(quote!(#reply));
        });
    }
}

/// The loop that `call` stands for. It `is_prompt` if making a request cannot take long.
fn running(
    call: &mut ExprMethodCall,
    (endpoint, access): (EndpointId, &Reach),
    is_cancellable: bool,
    is_prompt: bool,
) -> TokenStream {
    let [parts, window, site, source, make, take, item, more, reply] =
        ["parts", "window", "site", "source", "make", "take", "item", "more", "reply"]
            .map(|name| hygienic(&format!("__{name}")));
    let replies = names::receives(endpoint, &None);
    let [request, handler] =
        [2, 3].map(|index| std::mem::replace(&mut call.args[index], Expr::Verbatim(quote!(()))));
    // A closure that borrows is made anew for each call, so the two may borrow the same variable.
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
    let option = quote!(::core::option::Option);
    // The endpoint is borrowed last, so that computing the arguments may use it.
    quote!((match #call {
        (#window, #source, #site) => {
            let #source = __overtake::items(#source).__rounds();
            let #parts = (#maker, #handler, #source, __overtake::Window::new(#window, #site, #access, #is_cancellable));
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
                                #option::Some((#item, #more)) => #window.send(#request, #more && #is_prompt)?,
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
    }))
}
