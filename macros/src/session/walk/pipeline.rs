//! `pipeline`, which is checked as the plain loop that each of its windows is a subtype of.

use syn::{Expr, ExprClosure, ExprMethodCall};

use super::{Context, Sink, Walker};
use crate::{
    groups::peeled_mut,
    model::flow::{Manner, Route, SiteId, Term},
    session::{
        emit::pipeline,
        recognise::{patterns::is_variable, peeled, prompt::is_prompt},
        record::{Operation, Value},
    },
    syntax::Extent,
};

impl Walker<'_> {
    /// Builds `for item in items { send; recv }`, apart from the rest of the graph for now. Also
    /// says whether a request is sure to be made without delay.
    pub(super) fn pipeline(
        &mut self,
        call: &mut ExprMethodCall,
        route: Route,
        site: SiteId,
    ) -> (Operation, bool) {
        let endpoint = route.endpoint;
        self.effects(&mut call.args[0]);
        self.effects(&mut call.args[1]);
        let entry = self.flow.fresh();
        let outside = self.flow.switch(entry);
        self.flow.begin_pipeline(endpoint, site);
        let head = self.flow.loop_head();
        let exit = self.flow.fork();

        let slot = self.flow.temporary();
        self.flow.store(slot, Value::default());
        if let label @ Expr::Path(_) = peeled(&call.args[2]) {
            call.args[2] = pipeline::request_closure(label);
        }
        let prompt =
            matches!(peeled(&call.args[2]), Expr::Closure(request) if is_prompt(&request.body));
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
        self.flow.perform(&Operation::Send {
            route: route.clone(),
            label: Term::slot(slot),
            manner: Manner::Send,
            site,
        });
        let reply = self.flow.perform(&Operation::Receive { route, site }).success();
        // Later requests are on their way whatever the handler does, even if it fails.
        let regardless = self.flow.fork();
        self.flow.link(regardless, head);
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
        self.flow.switch(outside);
        (Operation::Pipeline { endpoint, entry, exit }, prompt)
    }

    fn callback(&mut self, closure: &mut ExprClosure, argument: Value, sink: Sink) {
        if argument.has_message() && closure.inputs.first().is_some_and(|only| !is_variable(only)) {
            pipeline::match_in_body(closure);
        }
        let after = self.flow.fresh();
        self.scope.loops += 1;
        self.within(Context::Callback { sink, after }, |walker| {
            for input in &mut closure.inputs {
                let matched = walker.irrefutable_pattern(input, &argument, &Expr::PLACEHOLDER);
                walker.bind(matched);
            }
            walker.pour(&mut closure.body, sink);
        });
        self.scope.loops -= 1;
        self.flow.merge(after);
    }
}
