//! The code before and after a body.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Block, Expr, Ident, Item, Lifetime, Stmt, Type, parse_quote, visit_mut::VisitMut};

use super::{BodyLabel, Holders, Recovery, refused_name};
use crate::{
    carriers::{self, HelperPath, names},
    model::{
        flow::{Mode, Tag},
        role::phase_key,
    },
    session::{
        item::{endpoint::Declared, wrappers::Source},
        recognise::{Words, calls::called_path, constructors::standard_constructor, may_import},
    },
    syntax::{self, Errors, hygienic},
};

/// Replaces what cannot be written in the type of a variable with `_`.
#[derive(Default)]
pub(super) struct EraseUnnameable {
    found: bool,
}

impl VisitMut for EraseUnnameable {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::ImplTrait(_) | Type::Never(_) => (self.found, *ty) = (true, parse_quote!(_)),
            _ => syn::visit_mut::visit_type_mut(self, ty),
        }
    }
}

/// Whether a variable can be declared with this type.
pub fn is_nameable(output: &Type) -> bool {
    let mut opaque = EraseUnnameable::default();
    opaque.visit_type_mut(&mut output.clone());
    !opaque.found
}

/// Puts an error in place of a body that cannot be checked, whose every label would be another.
pub fn replace_body(block: &mut Block, error: syn::Error) {
    block.stmts = vec![Stmt::Expr(Expr::Verbatim(error.into_compile_error()), None)];
}

/// Empties a body that cannot be checked, where another body has the error.
pub fn stub_body(block: &mut Block) {
    *block = parse_quote!({ ::core::unreachable!() });
}

/// Takes hold of an endpoint, after which a variable's name is a handle. `function` is the name that
/// errors give; a borrowed endpoint gets a guard only if it has one.
pub(super) fn open(endpoint: &Declared, function: Option<&str>, holders: &Holders) -> TokenStream {
    let (id, place, phase) = (endpoint.id, endpoint.place(), phase_key(&endpoint.phase));
    let open = names::open(id);
    let home = names::home(id);
    let watch = names::watch(id);
    let role = names::fingerprint(id);
    let verdict =
        quote!(__overtake::compare::<#role, __overtake::Key<#phase>, _, _>(&#place).__verdict());
    let keys = quote!(<_ as __overtake::CheckedAs<_, _>>);
    let statements = match (endpoint.is_field(), endpoint.mode) {
        (true, Mode::Helper) => {
            quote!(let (#home, #watch) = #home.open::<#role, _>(&mut #place, #function);)
        }
        (true, _) => quote!(let #home = &mut #keys::field(#verdict, &#place);),
        (false, Mode::Helper) => {
            quote!(let (mut #open, #place, #watch) = #place.open::<#role>(#function);)
        }
        _ if holders.direct.contains(&id) => {
            quote!(let (#open, #place) = #keys::direct(#verdict, &mut #place);)
        }
        (false, Mode::Owned) => {
            quote!(let (mut #open, #place) = #keys::open(#verdict, &mut #place, #watch, false);)
        }
        (false, Mode::Exchange) => {
            let guard = function.map(|function| quote!(let mut #open = #open.guarded(#function);));
            quote!(let (mut #open, #place) = #keys::open(#verdict, &mut *#place, #watch, true); #guard)
        }
    };
    // The user's `_ch` is unused, as far as they are concerned.
    let quiet = quote!(#[allow(clippy::used_underscore_binding)]);
    let held = if endpoint.is_field() {
        quote!(#home.on(&mut #place, #watch))
    } else {
        quote!(#open.place())
    };
    let recovery = match holders.recovery {
        _ if endpoint.mode == Mode::Helper => None,
        Recovery::None => None,
        Recovery::Awaited if !holders.discarded.contains(&id) => {
            Some(quote!(if #held.recovering().must_recover() { #held.recover().await; }))
        }
        _ => Some(quote!(#held.recovering();)),
    };
    quote!(#quiet #statements #quiet let _ = &#place; #recovery)
}

pub struct Frame<'a> {
    pub name: &'a str,
    pub endpoints: &'a [Declared],
    pub holders: &'a Holders,
    pub errors: &'a Errors,
    /// The helpers and enums whose carriers are asked whether a name is a label.
    pub asked: &'a [HelperPath],
    /// The calls of the carriers that go before the body, and those that go inside it.
    pub outside: TokenStream,
    pub inside: TokenStream,
    /// It has one if code follows the body.
    pub body_label: Option<BodyLabel>,
}

impl Frame<'_> {
    pub fn put_around(self, Source { block, output, borrows, .. }: Source) {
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
        let given = self.endpoints.iter().filter(|endpoint| !endpoint.is_local());
        code.extend(given.map(|endpoint| open(endpoint, Some(self.name), self.holders)));
        if self.holders.kept.len() > 1 {
            let (channels, kept) = (hygienic("__channels"), self.holders.kept.iter().copied());
            let kept: Vec<_> = kept.map(names::open).collect();
            code.extend(
                quote!(let #channels = [#(#kept.channel()),*]; #(#kept.find_peer(&#channels);)*),
            );
        }
        let inside = (!self.inside.is_empty())
            .then(|| Stmt::Expr(Expr::Verbatim(self.inside.clone()), None));
        let mut stmts = std::mem::take(&mut block.stmts);
        let items = stmts.iter().take_while(|statement| matches!(statement, Stmt::Item(_))).count();
        let is_role_in_scope = !self.outside.is_empty() || !stmts.iter().any(may_import);
        // The carrier of the first endpoint names the runtime.
        let is_named_inside = self.endpoints[0].is_local();
        if is_named_inside && !self.asked.is_empty() {
            let mut rest = Block { brace_token: block.brace_token, stmts: stmts.split_off(items) };
            let fallbacks = import_carriers(self.asked, &mut rest);
            stmts.push(Stmt::Expr(Expr::Verbatim(quote!(#fallbacks #rest)), None));
        }
        stmts.splice(items..items, inside);
        let mut written = Block { brace_token: block.brace_token, stmts };
        if !is_named_inside {
            code.extend(import_carriers(self.asked, &mut written));
        }
        code.extend(match &self.body_label {
            Some(label) if label.is_used || !self.finish_in_tail(&mut written, output.as_ref()) => {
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
        self.endpoints.iter().filter(|endpoint| endpoint.is_parameter())
    }

    /// Checks the return in place, which costs less to compile. False, and nothing is done, unless the
    /// tail is an `Ok` that can do nothing, and each endpoint is a bare link.
    fn finish_in_tail(&self, body: &mut Block, output: Option<&Type>) -> bool {
        let Some(Stmt::Expr(tail, None)) = body.stmts.last_mut() else { return false };
        let Expr::Call(call) = &*tail else { return false };
        let is_inert = |value: &Expr| match value {
            Expr::Tuple(unit) => unit.elems.is_empty(),
            _ => matches!(value, Expr::Lit(_) | Expr::Path(_)),
        };
        let is_plain = called_path(tail).and_then(standard_constructor) == Some(Tag::Ok)
            && call.attrs.is_empty()
            && call.args.iter().all(is_inert)
            && self.holders.direct.len() == self.endpoints.len();
        if is_plain {
            let (links, name) = (self.endpoints.iter().map(|it| names::open(it.id)), self.name);
            let finish: TokenStream =
                links.map(|link| at_its_end(&quote!(#link.finish(false, #name)), output)).collect();
            *tail = Expr::Verbatim(quote_spanned!(call.paren_token.span=> { #finish #tail }));
        }
        is_plain
    }

    /// The body, and then what tells each endpoint that it has returned.
    fn enclosed(&self, mut written: Block, label: &Lifetime, output: Option<Type>) -> TokenStream {
        let written_output = output.as_ref().filter(|output| is_nameable(output));
        let mut output = output.clone().unwrap_or_else(|| parse_quote!(_));
        EraseUnnameable::default().visit_type_mut(&mut output);
        let (outcome, failed) = (hygienic("__outcome"), hygienic("__failed"));
        let (name, line) = (self.name, syntax::line(written.brace_token.span.close()) as u32);
        let finish = self.endpoints.iter().filter_map(|endpoint| {
            let (watch, open) = (names::watch(endpoint.id), names::open(endpoint.id));
            let is_exchange = endpoint.mode == Mode::Exchange;
            match (endpoint.mode, endpoint.is_parameter()) {
                (Mode::Helper, _) => Some(quote!(#watch.finish(#failed, #line);)),
                _ if self.holders.direct.contains(&endpoint.id) => {
                    Some(at_its_end(&quote!(#open.finish(#failed, #name)), written_output))
                }
                (_, true) => Some(at_its_end(
                    &quote!(#open.place().finish(#failed, #is_exchange, #name)),
                    written_output,
                )),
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

/// Runs `finish`, which asks the monitor whether the function may return here. A debug build panics if
/// not. Any other returns the error, if the function's `output` can hold one.
fn at_its_end(finish: &TokenStream, output: Option<&Type>) -> TokenStream {
    let Some(output) = output else { return quote!(#finish;) };
    let failure = hygienic("__failure");
    quote! {
        #[cfg(debug_assertions)]
        #finish;
        #[cfg(not(debug_assertions))]
        {
            #[allow(unused_imports)]
            use __overtake::CannotFail as _;
            if let ::core::option::Option::Some(#failure) = __overtake::Outcome::<#output>::NEW.__failure(#finish) {
                return #failure;
            }
        }
    }
}

/// Names the carriers at `paths` for the code of `body`, and gives what goes before that. An import
/// brings in only what exists, so an item with no carrier leaves the outer name in place.
fn import_carriers(paths: &[HelperPath], body: &mut Block) -> TokenStream {
    let (mut fallbacks, mut round) = (TokenStream::new(), TokenStream::new());
    for HelperPath { id, path, .. } in paths {
        let alias = names::returner(*id);
        fallbacks
            .extend(quote!(#[allow(unused_imports)] use __overtake::unchecked_function as #alias;));
        let import = quote!(#[allow(unused_imports)] use #path as #alias;);
        // Among statements that ask it, rustc cannot settle an import that finds no macro.
        match may_be_declared(&path.segments[0].ident, body) {
            true => body.stmts.insert(0, Stmt::Expr(Expr::Verbatim(import), None)),
            false => round.extend(import),
        }
    }
    if !round.is_empty() {
        let written =
            Block { brace_token: body.brace_token, stmts: std::mem::take(&mut body.stmts) };
        body.stmts.push(Stmt::Expr(
            Expr::Verbatim(quote!(#round #[allow(unused_braces)] #written)),
            None,
        ));
    }
    fallbacks
}

/// Whether an item of `body` may be, or import, `name`.
fn may_be_declared(name: &Ident, body: &Block) -> bool {
    body.stmts.iter().any(|statement| match statement {
        Stmt::Item(Item::Use(import)) => {
            let tokens = import.to_token_stream();
            tokens.to_string().contains('*') || Words::of(tokens).names.contains(name)
        }
        Stmt::Item(
            Item::Fn(syn::ItemFn { sig: syn::Signature { ident, .. }, .. })
            | Item::Mod(syn::ItemMod { ident, .. })
            | Item::Enum(syn::ItemEnum { ident, .. })
            | Item::Struct(syn::ItemStruct { ident, .. })
            | Item::Type(syn::ItemType { ident, .. }),
        ) => ident == name,
        _ => false,
    })
}
