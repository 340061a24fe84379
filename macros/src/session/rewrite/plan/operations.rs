//! The methods of an endpoint, and moving or replacing one.
//!
//! The user's `ch.send(message)` stays, on a handle, and only describes the operation. It becomes the
//! argument of the code that does it.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ExprMethodCall};

use super::{
    Name, Planner,
    access::{Reach, is_plain_send, shared_receives},
    generated_at, refused_name,
};
use crate::{
    carriers::names,
    model::{
        flow::{EndpointId, Manner, Mode, Route},
        role::phase_key,
    },
    session::{
        infer::{Awaited, Operation},
        lower::{ExprId, ExprKind},
    },
    syntax::Extent,
};

impl Planner<'_, '_> {
    pub(super) fn operations(&mut self) {
        for (id, operation) in self.tables.operations.iter() {
            operation.route().into_iter().for_each(|route| self.peer(id, route));
            match *operation {
                Operation::Send { ref route, manner, .. } => {
                    self.send(id, route.endpoint, Some(manner))
                }
                Operation::Flush(endpoint) => self.send(id, endpoint, None),
                Operation::Receive(ref route) => self.receive(id, route.endpoint),
                Operation::Pipeline { ref route, request, handler } => {
                    self.pipeline(id, route.endpoint, request, handler)
                }
                Operation::Call(ref call) => self.call(id, call),
                Operation::Timeout(_) => self.timeout(id),
                Operation::TryReceive(ref route) => self.immediate(id, route.endpoint, "try_recv"),
                Operation::Expects(ref route) => self.immediate(id, route.endpoint, "expects"),
                Operation::HangUp(endpoint) => self.immediate(id, endpoint, "hang_up"),
                Operation::IsAlive(endpoint) => self.immediate(id, endpoint, "is_alive"),
                Operation::HandOn { endpoint, ref phase } => {
                    let is_owned = self.tables.endpoints.all[endpoint].mode == Mode::Owned;
                    self.claim(
                        id,
                        endpoint,
                        phase,
                        if is_owned { PhaseClaim::HandOn } else { PhaseClaim::LendOwned },
                    )
                }
                Operation::Lend { endpoint, ref phase } => {
                    self.claim(id, endpoint, phase, PhaseClaim::Lend)
                }
                Operation::Drop(endpoint) => self.drop_call(id, endpoint),
                Operation::Replace(ref replaced) => self.replace(id, replaced),
                Operation::Unchecked { ref replaced, .. } => self.release_before(id, replaced),
                Operation::Wrapper(_) | Operation::MoveOwner(_) => {}
            }
        }
        self.captures();
        self.locals();
    }

    /// Puts what `code` makes of the method call `id` in its place, with a handle for its receiver.
    pub(super) fn method(
        &mut self,
        id: ExprId,
        endpoint: EndpointId,
        code: impl FnOnce(&mut ExprMethodCall, &Reach) -> TokenStream + 'static,
    ) {
        let ExprKind::MethodCall { receiver, .. } = self.body[id].kind else { return };
        let (access, written) = (self.access_at(endpoint, receiver), self.body.extent(id));
        let is_future = self.tables.operations.is_future(id);
        self.edit(id, move |expr| {
            let Expr::MethodCall(call) = expr else { return };
            access.put_handle(&mut call.receiver);
            let code = code(call, &access);
            *expr = Expr::Verbatim(if is_future { shown_as(written, code) } else { code });
        });
    }

    /// The name of a role becomes what the role's carrier has made of it.
    fn peer(&mut self, id: ExprId, route: &Route) {
        let Some(&argument) = self.body.arguments(id).first().filter(|_| route.peer.is_some())
        else {
            return;
        };
        let mut named = names::peer(route.endpoint, &route.peer);
        let at = self.body.extent(argument).1;
        named.set_span(at);
        self.found.names.push((at, Name::Peer(route.endpoint)));
        self.wrap(argument, move |_| quote!(#named {}));
    }

    /// A `send`, `send_any` or `feed`, or with no `manner` a `flush`.
    fn send(&mut self, id: ExprId, endpoint: EndpointId, manner: Option<Manner>) {
        let suffix = match (Awaited::of(self.body, id), manner) {
            (Some(Awaited::Cancellably), _) => Some(quote!(.cancellable())),
            (_, Some(Manner::Send)) => self.is_followed(id).map(|more| quote!(.before_more(#more))),
            _ => None,
        };
        let function = match manner {
            Some(Manner::Send) => "send",
            Some(Manner::Any) => "send_any",
            Some(Manner::Feed) => "feed",
            None => "flush",
        };
        let is_plain = is_plain_send(self.body, self.tables, id);
        self.method(id, endpoint, move |call, access| {
            perform(function, call, access, is_plain, suffix)
        });
    }

    fn receive(&mut self, id: ExprId, endpoint: EndpointId) {
        let Some(&first) = shared_receives(self.body, self.tables, id).first() else {
            let suffix = (Awaited::of(self.body, id) == Some(Awaited::Cancellably))
                .then(|| quote!(.cancellable()));
            return self.method(id, endpoint, move |call, access| {
                perform("recv", call, access, true, suffix)
            });
        };
        // The first of the branches opens the endpoint for all of them.
        let shared = names::shared(endpoint);
        self.method(id, endpoint, move |call, access| {
            if first != id && matches!(access, Reach::Field(..)) {
                *call.receiver = Expr::Verbatim(quote!(#shared.handle()));
            }
            let open = (first == id).then(|| quote!(#shared = __overtake::share(#access);));
            quote_spanned!(generated_at(call.method.span())=> __overtake::recv_shared(#call, { #open &#shared }))
        });
    }

    /// A method that is not awaited, which the runtime's `function` does.
    fn immediate(&mut self, id: ExprId, endpoint: EndpointId, function: &'static str) {
        self.method(id, endpoint, move |call, access| {
            let function = Ident::new(function, generated_at(call.method.span()));
            quote!(__overtake::#function(#call, #access))
        });
    }

    /// `ch.at::<Phase>()`, `ch.at_mut::<Phase>()`, or the name of an endpoint as a value.
    fn claim(&mut self, id: ExprId, endpoint: EndpointId, phase: &str, claim: PhaseClaim) {
        let (written, key) = (self.body.extent(id), phase_key(phase));
        if !matches!(self.body[id].kind, ExprKind::MethodCall { .. }) {
            let access = self.access(endpoint);
            return self.wrap(id, move |name| claim.by_name(name, written, key, &access));
        }
        self.method(id, endpoint, move |call, access| {
            if claim == PhaseClaim::HandOn {
                let handle = &call.receiver;
                *call.receiver =
                    Expr::Verbatim(quote_spanned!(written.0=> __overtake::taken(#handle)));
            }
            let function = quote_spanned!(written.0=> __overtake::claimed);
            claim.code(&quote_spanned!(written.1=> #function(#call)), written, key, access)
        });
    }

    /// Hands on or lends the variables that a closure, a block or a `join!` takes, just before it.
    fn captures(&mut self) {
        for &(by, endpoint) in &self.tables.endpoints.captures {
            let declared = &self.tables.endpoints.all[endpoint];
            let Some(name) = declared.variable().cloned() else { continue };
            let claim =
                if declared.mode == Mode::Owned { PhaseClaim::HandOn } else { PhaseClaim::Lend };
            let value = claim.by_name(
                &name,
                name.span().into(),
                phase_key(&declared.phase),
                &self.access(endpoint),
            );
            self.wrap(
                by,
                move |code| quote!(({ #[allow(unused_mut)] let mut #name = #value; #code })),
            );
        }
    }

    /// Opens each endpoint that a `let` declares, just after that.
    fn locals(&mut self) {
        let body = self.body;
        for id in body.all() {
            let ExprKind::Local(local) = &body[id].kind else { continue };
            let Some(endpoint) =
                self.tables.endpoints.declared_by(body, local).filter(|_| local.ty.is_some())
            else {
                continue;
            };
            self.found.edits.pattern(body, local.pattern, |pattern| {
                if let syn::Pat::Ident(binding) = pattern {
                    binding.mutability = Some(Default::default());
                }
            });
            // A guard keeps a borrowed endpoint borrowed to the end of its scope. So a `let` has one only if
            // the endpoint may be lent, when the guard may have to bring it back.
            let is_a_loan = |(_, operation): (_, &Operation)| {
                !operation.is_awaited() || matches!(operation, Operation::Call(_))
            };
            let mut own = self
                .tables
                .operations
                .iter()
                .filter(|(_, operation)| operation.endpoints().contains(&endpoint));
            let may_be_lent = own.any(is_a_loan)
                || self.tables.endpoints.captures.iter().any(|&(_, taken)| taken == endpoint);
            let guard = may_be_lent.then(|| self.surroundings.name.to_string());
            let declared = &self.tables.endpoints.all[endpoint];
            let code = super::frame::open(declared, guard.as_deref(), &self.found.holders);
            self.found.edits.after(body, id, code);
        }
    }

    /// An assignment to an endpoint, or to what holds the `replaced` ones.
    fn replace(&mut self, id: ExprId, replaced: &[EndpointId]) {
        let ExprKind::Assign { place, value } = self.body[id].kind else { return };
        let accesses: Vec<Reach> =
            replaced.iter().map(|&endpoint| self.access_at(endpoint, id)).collect();
        let span = generated_at(self.body.extent(value).0);
        if self.tables.endpoints.at(self.body.without_deref(place)).is_none() {
            return self.wrap(
                value,
                move |value| quote_spanned!(span=> (#value, #(__overtake::release(#accesses)),*).0),
            );
        }
        self.edit(id, move |expr| {
            let Expr::Assign(syn::ExprAssign { right, .. }) = expr else { return };
            *expr =
                Expr::Verbatim(quote_spanned!(span=> __overtake::replace(#right, #(#accesses)*)));
        });
    }

    /// Lets go of each endpoint that the code `id` may replace, so that the function goes on with
    /// whichever it then finds. A tuple keeps the temporaries of that code alive, as a block would not.
    fn release_before(&mut self, id: ExprId, replaced: &[EndpointId]) {
        let is_a_statement = self.body.opaque(id).is_some()
            && matches!(self.body.parent(id), Some((_, ExprKind::Block { .. })));
        for access in replaced.iter().map(|&endpoint| self.access(endpoint)).collect::<Vec<_>>() {
            match is_a_statement {
                true => {
                    self.found.edits.before(self.body, id, quote!(__overtake::release(#access);))
                }
                false => self.wrap(id, move |code| quote!((__overtake::release(#access), #code).1)),
            }
        }
    }
}

/// The future of a send or a receive. If it `is_plain` and the endpoint has a holder, it is a method
/// call, which costs rustc less. The brackets can take the user's span where the holder's name cannot.
fn perform(
    function: &str,
    call: &ExprMethodCall,
    access: &Reach,
    is_plain: bool,
    suffix: Option<TokenStream>,
) -> TokenStream {
    let span = generated_at(call.method.span());
    let function = Ident::new(function, span);
    match access.holder().filter(|_| is_plain) {
        Some(holder) => quote_spanned!(span=> (#holder).#function(#call) #suffix),
        None => quote_spanned!(span=> __overtake::#function(#call, #access) #suffix),
    }
}

/// Has rustc show `code`, which begins with a path or brackets, as the code that was `written`. It would
/// otherwise point at the attribute, and suggest edits to that.
fn shown_as(written: Extent, code: TokenStream) -> TokenStream {
    let mut trees = Vec::from_iter(code);
    if let [head, .., tail] = &mut trees[..]
        && !matches!(head, TokenTree::Ident(name) if *name == refused_name())
    {
        head.set_span(written.0);
        tail.set_span(written.1);
    }
    trees.into_iter().collect()
}

/// What is done with an endpoint that is claimed to be at a phase.
#[derive(Clone, Copy, PartialEq)]
enum PhaseClaim {
    HandOn,
    /// `at_mut`.
    Lend,
    /// `lend`.
    LendOwned,
}

impl PhaseClaim {
    /// The claim that is made by naming the endpoint, which means the phase that it came in at.
    fn by_name(
        self,
        name: &impl ToTokens,
        written: Extent,
        key: u64,
        access: &Reach,
    ) -> TokenStream {
        let handle = access.handle(name);
        let claim = match self {
            Self::HandOn => quote_spanned!(written.1=> __overtake::moved(#handle)),
            Self::Lend | Self::LendOwned => {
                quote_spanned!(written.1=> __overtake::own_phase(&#name))
            }
        };
        self.code(&claim, written, key, access)
    }

    /// Gives the endpoint if the phase of `claim` is the one that was checked, whose name has this `key`.
    fn code(self, claim: &TokenStream, written: Extent, key: u64, access: &Reach) -> TokenStream {
        let span: Span = written.1;
        let function = match self {
            Self::HandOn => Ident::new("hand_on", span),
            Self::Lend => Ident::new("lend_at", span),
            Self::LendOwned => Ident::new("lend_owned", span),
        };
        let compare =
            quote_spanned!(written.0=> __overtake::compare_claim::<__overtake::Key<#key>, _, _>);
        let claimed = quote_spanned!(written.0=> <_ as __overtake::ClaimedAs<_, _>>);
        quote_spanned!(span=> #claimed::#function(#compare(#claim).__verdict(), #access).endpoint())
    }
}
