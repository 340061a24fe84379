//! The code before and after a body.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{
    Block, Expr, FnArg, Ident, Lifetime, Path, Stmt, Type, parse_quote, visit_mut::VisitMut,
};

use super::{exits::BodyLabel, guesses, refused_name};
use crate::{
    carriers::{self, HelperPath, carrier_of, names},
    model::{
        flow::{EndpointId, FunctionKey, Tag, Tenure},
        role::phase_key,
    },
    session::{
        body::Body,
        endpoint::{Declared, Spelling},
        recognise::{calls::called_path, constructors::standard_constructor},
    },
    syntax::{self, Errors, hygienic},
};

/// Replaces what cannot be written in the type of a variable with `_`.
#[derive(Default)]
pub(super) struct Opaque {
    found: bool,
}

impl VisitMut for Opaque {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::ImplTrait(_) | Type::Never(_) => (self.found, *ty) = (true, parse_quote!(_)),
            _ => syn::visit_mut::visit_type_mut(self, ty),
        }
    }
}

/// Whether a variable can be declared with this type.
pub fn is_nameable(output: &Type) -> bool {
    let mut opaque = Opaque::default();
    opaque.visit_type_mut(&mut output.clone());
    !opaque.found
}

/// Puts an error in place of a body that cannot be checked, whose every label would be another.
pub fn replace_body(block: &mut Block, error: syn::Error) {
    block.stmts = vec![Stmt::Expr(Expr::Verbatim(error.into_compile_error()), None)];
}

/// As that, where another body has the error.
pub fn stub_body(block: &mut Block) {
    *block = parse_quote!({ ::core::unreachable!() });
}

/// What a helper takes in place of `&'lifetime mut endpoint`.
pub fn lent_type(
    role: &Path,
    lifetime: Option<&Lifetime>,
    endpoint: &Type,
    FunctionKey(key): FunctionKey,
) -> Type {
    let lifetime = lifetime.cloned().unwrap_or_else(|| parse_quote!('_));
    let carrier = carrier_of(role);
    Type::Verbatim(quote!(#carrier!(lent #lifetime #endpoint, #key)))
}

/// The parameter by which a `#[session(helper)]` method joins the exchange of its caller.
pub fn part_parameter(endpoint: EndpointId, role: &Path, FunctionKey(key): FunctionKey) -> FnArg {
    let (home, carrier) = (names::home(endpoint), carrier_of(role));
    parse_quote!(mut #home: #carrier!(part #role, #key))
}

/// A guard keeps a borrowed endpoint borrowed to the end of its scope. So a `let` has one only if
/// it `may_be_lent`, when the guard may have to bring it back.
pub fn open_local(endpoint: &Declared, function: &Ident, may_be_lent: bool) -> Stmt {
    Stmt::Expr(Expr::Verbatim(open(endpoint, &function.to_string(), may_be_lent)), None)
}

/// Takes hold of an endpoint. A variable's name becomes a handle.
fn open(endpoint: &Declared, function: &str, guarded: bool) -> TokenStream {
    let (id, place, phase) = (endpoint.id, endpoint.place(), phase_key(&endpoint.phase));
    let (open, home, watch, role) =
        (names::open(id), names::home(id), names::watch(id), names::fingerprint(id));
    let keys = quote!(<(#role, __overtake::Key<#phase>) as __overtake::checked::CheckedAs<_, _>>);
    let statements = match (endpoint.is_field(), endpoint.tenure) {
        (true, Tenure::Lent) => {
            quote!(let (#home, #watch) = #home.open::<#role, _>(&mut #place, #function);)
        }
        (true, _) => quote!(let #home = &mut #keys::field(&#place);),
        (false, Tenure::Lent) => {
            quote!(let (mut #open, #place, #watch) = #place.open::<#role>(#function);)
        }
        _ if endpoint.is_direct() => {
            quote!(let (#open, #place) = #keys::direct(&mut #place);)
        }
        (false, Tenure::Owned) => {
            quote!(let (mut #open, #place) = #keys::open(&mut #place, #watch, false);)
        }
        (false, Tenure::Borrowed) => {
            let guard = guarded.then(|| quote!(let mut #open = #open.guarded(#function);));
            quote!(let (mut #open, #place) = #keys::open(&mut *#place, #watch, true); #guard)
        }
    };
    // The user's `_ch` is unused, as far as they are concerned.
    let quiet = quote!(#[allow(clippy::used_underscore_binding)]);
    quote!(#quiet #statements #quiet let _ = &#place;)
}

pub struct Frame<'a> {
    pub name: &'a str,
    pub endpoints: &'a [Declared],
    /// Those that it runs itself to the end.
    pub kept: Vec<EndpointId>,
    pub errors: &'a Errors,
    /// The helpers whose carriers are asked what they return.
    pub returners: &'a [HelperPath],
    /// The calls of the carriers that go before the body, and those that go inside it.
    pub outside: TokenStream,
    pub inside: Option<TokenStream>,
    /// It has one if code follows the body.
    pub body_label: Option<BodyLabel>,
}

impl Frame<'_> {
    pub fn put_round(self, Body { block, output, borrows }: Body) {
        let mut code = TokenStream::new();
        if let Some((first, rest)) = self.errors.split_first() {
            let (refused, first) = (refused_name(), first.to_compile_error());
            code.extend(quote!(let #refused = #first;));
            code.extend(rest.iter().map(syn::Error::to_compile_error));
        }
        if borrows {
            let names = self.parameters().filter_map(Declared::variable);
            code.extend(quote!(#(let mut #names = #names;)*));
        }
        code.extend(self.outside.clone());
        let given = self
            .endpoints
            .iter()
            .filter(|endpoint| !matches!(endpoint.spelling, Spelling::Local(_)));
        code.extend(given.map(|endpoint| open(endpoint, self.name, true)));
        if self.kept.len() > 1 {
            let (channels, kept) = (hygienic("__channels"), self.kept.iter().copied());
            let kept: Vec<_> = kept.map(names::open).collect();
            code.extend(
                quote!(let #channels = [#(#kept.channel()),*]; #(#kept.find_peer(&#channels);)*),
            );
        }
        let inside = self.inside.clone().map(|calls| Stmt::Expr(Expr::Verbatim(calls), None));
        let mut stmts = std::mem::take(&mut block.stmts);
        let items = stmts.iter().take_while(|statement| matches!(statement, Stmt::Item(_))).count();
        let may_import = |statement: &Stmt| matches!(statement, Stmt::Item(_) | Stmt::Macro(_));
        let is_role_in_scope = !self.outside.is_empty() || !stmts.iter().any(may_import);
        // The carrier of the first endpoint names the runtime.
        let is_named_inside = matches!(self.endpoints[0].spelling, Spelling::Local(_));
        if is_named_inside && !self.returners.is_empty() {
            let mut rest = Block { brace_token: block.brace_token, stmts: stmts.split_off(items) };
            let fallbacks = guesses::import(self.returners, &mut rest);
            stmts.push(Stmt::Expr(Expr::Verbatim(quote!(#fallbacks #rest)), None));
        }
        stmts.splice(items..items, inside);
        let mut written = Block { brace_token: block.brace_token, stmts };
        if !is_named_inside {
            code.extend(guesses::import(self.returners, &mut written));
        }
        code.extend(match &self.body_label {
            Some(label) if label.is_used.is_set() || !self.finish_in_tail(&mut written) => {
                self.enclosed(written, &label.name, output)
            }
            _ => quote!(#[allow(unused_braces)] #written),
        });
        if let Some(first) = self.endpoints.first().filter(|_| is_role_in_scope) {
            code = carriers::enclose(&first.role, &code);
        }
        block.stmts = vec![Stmt::Expr(Expr::Verbatim(code), None)];
    }

    fn parameters(&self) -> impl Iterator<Item = &Declared> {
        self.endpoints
            .iter()
            .filter(|endpoint| matches!(endpoint.spelling, Spelling::Parameter(..)))
    }

    /// Checks the return in place, which costs less to compile. False, and nothing is done, unless the
    /// tail is an `Ok` that can do nothing, and each endpoint is a bare link.
    fn finish_in_tail(&self, body: &mut Block) -> bool {
        let Some(Stmt::Expr(tail, None)) = body.stmts.last_mut() else { return false };
        let Expr::Call(call) = &*tail else { return false };
        let is_inert = |value: &Expr| match value {
            Expr::Tuple(unit) => unit.elems.is_empty(),
            _ => matches!(value, Expr::Lit(_) | Expr::Path(_)),
        };
        let is_plain = called_path(tail).and_then(standard_constructor) == Some(Tag::Ok)
            && call.attrs.is_empty()
            && call.args.iter().all(is_inert)
            && self.endpoints.iter().all(Declared::is_direct);
        if is_plain {
            let (links, name) = (self.endpoints.iter().map(|it| names::open(it.id)), self.name);
            let finish = quote!(#(#links.finish(false, #name);)*);
            *tail = Expr::Verbatim(quote_spanned!(call.paren_token.span=> { #finish #tail }));
        }
        is_plain
    }

    /// The body, and then what tells each endpoint that it has returned.
    fn enclosed(&self, mut written: Block, label: &Lifetime, output: Option<Type>) -> TokenStream {
        let mut output = output.unwrap_or_else(|| parse_quote!(_));
        Opaque::default().visit_type_mut(&mut output);
        let (outcome, failed) = (hygienic("__outcome"), hygienic("__failed"));
        let (name, line) = (self.name, syntax::line(written.brace_token.span.close()) as u32);
        let finish = self.endpoints.iter().filter_map(|endpoint| {
            let (watch, open) = (names::watch(endpoint.id), names::open(endpoint.id));
            let is_exchange = endpoint.tenure == Tenure::Borrowed;
            match (endpoint.tenure, &endpoint.spelling) {
                (Tenure::Lent, _) => Some(quote!(#watch.finish(#failed, #line);)),
                _ if endpoint.is_direct() => Some(quote!(#open.finish(#failed, #name);)),
                (_, Spelling::Parameter(..)) => {
                    Some(quote!(#open.place().finish(#failed, #is_exchange, #name);))
                }
                _ => None,
            }
        });
        // A body that never ends would make the code after it draw a warning.
        let items =
            written.stmts.iter().take_while(|statement| matches!(statement, Stmt::Item(_))).count();
        written.stmts.insert(
            items,
            Stmt::Expr(
                Expr::Verbatim(quote!(if false { break #label __overtake::never(); })),
                Some(Default::default()),
            ),
        );
        quote! {
            #[allow(clippy::diverging_sub_expression)]
            let #outcome: #output = #label: #written;
            {
                let #failed = __overtake::Returned(&#outcome).__failed();
                #(#finish)*
                #outcome
            }
        }
    }
}

#[test]
fn only_an_endpoint_that_needs_a_home_gets_one() {
    let frame = |body: &str| {
        let item = format!("async fn f(mut ch: Endpoint<R>) -> Result<(), E> {{ {body} }}");
        let code = crate::session::expand(quote!(), item.parse().unwrap()).to_string();
        (code.contains(":: direct ("), code.contains("__outcome"))
    };
    assert_eq!(
        frame("ch.send(A).await?; if x { return Err(e) } ch.recv().await?; Ok(())"),
        (true, false)
    );
    assert_eq!(frame("if x { return Ok(()) } ch.send(A).await?; Ok(())"), (true, true));
    assert_eq!(frame("ch.send(A).await?; Ok(check()?)"), (true, true));
    assert_eq!(frame("helper(&mut ch).await?; Ok(())"), (false, true));
    assert_eq!(frame("timeout(t, ch.send(A)).await??; Ok(())"), (false, true));
}
