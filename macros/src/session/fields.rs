//! Endpoints in the fields of `self`: which of them a method plays, and how it holds them.

use quote::ToTokens;
use syn::{Block, Expr, Ident, ImplItemFn, Member, Signature, visit_mut::VisitMut};

use super::{
    arguments::Field,
    emit::frame::{self, replace_body},
    recognise::{
        Words,
        calls::called_on_self,
        plain_name,
        uses::{Uses, is_self},
    },
    signature,
};
use crate::{model::flow::Tenure, syntax::Errors};

/// The fields that a method plays.
#[derive(Default)]
pub struct Method {
    /// What the body calls `self`, if it plays any.
    pub owner: Option<Ident>,
    pub fields: Vec<(Field, Tenure)>,
}

/// `parts` are the names of the block's `#[session(helper)]` methods, and `is_part` if it is one.
pub fn of_method(
    signature: &Signature,
    block: &Block,
    fields: &[Field],
    is_part: bool,
    parts: &[Ident],
) -> syn::Result<Method> {
    let refuse = |message: &str| Err(syn::Error::new(signature.ident.span(), message));
    let receiver = signature.receiver();
    let is_exclusive = signature::borrows_self_mutably(signature);
    if is_part && (fields.is_empty() || !is_exclusive) {
        return refuse(
            "`#[session(helper)]` goes on a `&mut self` method, in a block marked `#[session(self.conn: Endpoint<Role, Phase>)]`",
        );
    }
    let (Some(receiver), false) = (receiver, fields.is_empty()) else {
        return Ok(Method::default());
    };
    let words = Words::of(block.to_token_stream());
    let renamed = words.names.iter().find(|name| *name == "__self").cloned();
    let owner = renamed.unwrap_or_else(|| Ident::new("self", receiver.self_token.span));
    let calls_a_part =
        words.names.iter().any(|name| parts.contains(name)) && calls_any(block, parts);
    let is_played = |field: &&Field| {
        let uses = Uses::of_field(&owner, &field.member, block);
        is_part || calls_a_part || uses.operates() || (uses.borrowed && words.awaits)
    };
    let played: Vec<&Field> = fields.iter().filter(is_played).collect();
    let tenure = match () {
        () if is_part => Tenure::Lent,
        () if is_exclusive => Tenure::Borrowed,
        () if played.is_empty() || signature::takes_self(signature) => Tenure::Owned,
        () => return refuse("a method that uses the endpoint must take `&mut self` or `self`"),
    };
    let fields = played.into_iter().map(|field| (field.clone(), tenure)).collect();
    Ok(Method { owner: Some(owner), fields })
}

/// Whether `block` has `self.name(…)` or `Self::name(…)` for one of `names`.
fn calls_any(block: &Block, names: &[Ident]) -> bool {
    struct Search<'a>(&'a [Ident], bool);
    impl VisitMut for Search<'_> {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            self.1 |= called_on_self(expr).is_some_and(|name| self.0.contains(name));
            syn::visit_mut::visit_expr_mut(self, expr);
        }

        /// A `select!` may call one.
        fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
            self.1 |= Words::of(call.tokens.clone()).names.iter().any(|name| self.0.contains(name));
        }
    }
    let mut search = Search(names, false);
    search.visit_block_mut(&mut block.clone());
    search.1
}

/// In a block with nothing to check, a field that both sends and receives is an endpoint that the
/// attribute should have named. Its methods are not compiled, since each label would be an error.
pub fn refuse_undeclared(methods: Vec<&mut ImplItemFn>, errors: &mut Errors) {
    struct Fields(Vec<(Ident, Member)>);
    impl VisitMut for Fields {
        fn visit_expr_field_mut(&mut self, field: &mut syn::ExprField) {
            if let Some(owner) = plain_name(&field.base).filter(|name| is_self(name)) {
                self.0.push((owner.clone(), field.member.clone()));
            }
            syn::visit_mut::visit_expr_field_mut(self, field);
        }
    }
    let (mut found, mut methods) = (Fields(Vec::new()), methods);
    methods.iter_mut().for_each(|method| found.visit_block_mut(&mut method.block));
    let all: proc_macro2::TokenStream =
        methods.iter().map(|method| method.block.to_token_stream()).collect();
    let is_endpoint = |(owner, member): &&(Ident, Member)| {
        let uses = Uses::of_field(owner, member, &all);
        uses.sends && uses.receives
    };
    let Some((owner, member)) = found.0.iter().find(is_endpoint) else { return };
    let field = member.to_token_stream();
    let message = format!(
        "`#[session]` does not know that `self.{field}` is an endpoint\n\
         help: name it on this `impl` block, as in `#[session(self.{field}: Endpoint<my_protocol::Client>)]`"
    );
    let mut error = errors.is_empty().then(|| syn::Error::new_spanned(member, message));
    for method in methods {
        if Uses::of_field(owner, member, &method.block).talks() {
            match error.take() {
                Some(error) => replace_body(&mut method.block, error),
                None => frame::stub_body(&mut method.block),
            }
            method.attrs.push(syn::parse_quote!(#[allow(unused)]));
        }
    }
}

/// Each of `methods` that assigns to one of `fields`, itself or through another, with that field.
pub fn replacers(methods: &[&ImplItemFn], fields: &[Field]) -> Vec<(Ident, Member)> {
    let mut found = Vec::new();
    for Field { member, .. } in fields {
        let assigns = |method: &ImplItemFn| {
            ["self", "__self"].iter().any(|owner| {
                Uses::of_field(&Ident::new(owner, method.sig.ident.span()), member, &method.block)
                    .is_assigned
            })
        };
        let candidates =
            methods.iter().filter(|method| signature::borrows_self_mutably(&method.sig));
        let (mut next, mut rest): (Vec<&&ImplItemFn>, Vec<_>) =
            candidates.partition(|method| assigns(method));
        while !next.is_empty() {
            let names: Vec<Ident> = next.iter().map(|method| method.sig.ident.clone()).collect();
            (next, rest) = rest.into_iter().partition(|method| calls_any(&method.block, &names));
            found.extend(names.into_iter().map(|name| (name, member.clone())));
        }
    }
    found
}
