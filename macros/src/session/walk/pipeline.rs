//! `pipeline`, which is checked as the plain loop that each of its windows is a subtype of.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprClosure, ExprMethodCall, Pat, parse_quote};

use super::{
    Context, Sink, Value, Walker, operations::Operation, patterns::is_variable, peeled, peeled_mut,
    verbatim,
};
use crate::{
    carriers::names,
    model::flow::{EndpointId, Node, SiteId, Term},
    syntax::{Extent, hygienic},
};

impl Walker<'_> {
    /// Builds `for item in items { send; recv }`, apart from the rest of the graph for now.
    pub(super) fn pipeline(
        &mut self,
        call: &mut ExprMethodCall,
        endpoint: EndpointId,
        site: SiteId,
    ) -> Operation {
        self.effects(&mut call.args[0]);
        self.effects(&mut call.args[1]);
        let entry = self.graph.fresh();
        let outside = self.graph.switch(entry);
        self.graph.event(|next| Node::Pipeline { endpoint, site, next });
        let head = self.graph.at;
        let exit = self.graph.fork();

        let slot = self.temporary();
        self.store(slot, Value::default());
        if let Expr::Path(constructor) = peeled(&call.args[2]) {
            let item = hygienic("__item");
            call.args[2] = parse_quote!(|#item| #constructor(#item));
        }
        match peeled_mut(&mut call.args[2]) {
            Expr::Closure(request) => {
                self.callback(request, Value::default(), Sink::Label(slot, endpoint))
            }
            other => {
                *other = self.refuse(
                    Extent::of(other),
                    "write the request here as a closure, such as `|key| Get(key)`",
                )
            }
        }
        self.graph.event(|next| Node::Send { endpoint, label: Term::slot(slot), site, next });
        let reply = self.receive(endpoint, site);
        // Later requests are on their way whatever the handler does, even if it fails.
        let regardless = self.graph.fork();
        self.graph.nodes[regardless] = Node::Goto(head);
        match peeled_mut(&mut call.args[3]) {
            Expr::Closure(handler) if handler.inputs.len() == 1 => {
                self.callback(handler, reply, Sink::Discard)
            }
            other => {
                *other = self.refuse(
                    Extent::of(other),
                    "write the reply handler here as a closure, such as `|reply| Ok(())`",
                )
            }
        }
        self.graph.at = outside;
        Operation::Pipeline { endpoint, entry, exit }
    }

    fn callback(&mut self, closure: &mut ExprClosure, argument: Value, sink: Sink) {
        if let (Some(pattern), true) = (closure.inputs.first_mut(), argument.is_followed())
            && !is_variable(pattern)
        {
            let (reply, body) = (hygienic("__reply"), &closure.body);
            *closure.body = parse_quote!({ let #pattern = #reply; (#body) });
            *pattern = Pat::Ident(syn::PatIdent {
                attrs: Vec::new(),
                by_ref: None,
                mutability: None,
                ident: reply,
                subpat: None,
            });
        }
        let after = self.graph.fresh();
        self.within(Context::Callback { sink, after }, |walker| {
            for input in &mut closure.inputs {
                let matched = walker.irrefutable_pattern(input, &argument, &Expr::PLACEHOLDER);
                walker.bind(matched);
            }
            walker.pour(&mut closure.body, sink);
        });
        self.graph.merge(after);
    }
}

/// The future that runs a pipeline whose arguments have been walked.
pub(super) fn rewritten(call: &ExprMethodCall, endpoint: EndpointId, open: &TokenStream) -> Expr {
    let [size, items, request, handler] = [0, 1, 2, 3].map(|index| &call.args[index]);
    let [parts, window, source, make, take, item, reply] =
        ["parts", "window", "source", "make", "take", "item", "reply"]
            .map(|name| hygienic(&format!("__{name}")));
    let replies = names::messages(endpoint, false);
    let (handler, handle) = match peeled(handler) {
        // An async closure that borrows cannot be shown `Send`, but its body as a block can.
        Expr::Closure(ExprClosure { asyncness: Some(_), capture: None, inputs, body, .. }) => (
            quote!(()),
            quote!(async { let #inputs = #reply; let #take: __overtake::Handled = #body; #take }.await),
        ),
        Expr::Closure(ExprClosure { asyncness: Some(_), .. }) => (
            quote!(__overtake::async_handler::<#replies, _>(#handler)),
            quote!(#take(#reply).await),
        ),
        _ => (quote!(__overtake::handler::<#replies, _>(#handler)), quote!(#take(#reply))),
    };
    let (iterator, some) = (quote!(::core::iter::Iterator), quote!(::core::option::Option::Some));
    // The endpoint is borrowed last, so that computing the other arguments may use it.
    verbatim(
        quote!((match (#size, #iterator::fuse(::core::iter::IntoIterator::into_iter(#items))) {
            (#window, #source) => {
                let #parts = (__overtake::request(&#source, #request), #handler, #source, __overtake::Window::new(#window, #open));
                async {
                    let #parts = #parts;
                    #[allow(unused_mut, unused_variables)]
                    let (mut #make, mut #take, mut #source, mut #window) = #parts;
                    #window.begin()?;
                    loop {
                        while #window.has_room() {
                            let #some(#item) = #iterator::next(&mut #source) else { break };
                            let #item = #window.send(#make(#item), #iterator::size_hint(&#source).0);
                            #item.await?;
                        }
                        let #some(#reply) = #window.recv() else { break };
                        let #reply = #reply.await?;
                        let #reply = #handle;
                        __overtake::handled(#reply)?;
                    }
                    #window.finish()
                }
            }
        })),
    )
}
