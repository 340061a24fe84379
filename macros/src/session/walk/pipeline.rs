//! `pipeline`, which is checked as the plain loop that each of its windows is a subtype of.

use syn::{Expr, ExprClosure, ExprMethodCall, Pat, parse_quote};

use super::{
    Context, Sink, Value, Walker, operations::Operation, patterns::is_variable, peeled, peeled_mut,
};
use crate::{
    flow::{EndpointId, Node, SiteId, Term},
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
