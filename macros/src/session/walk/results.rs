//! `Result`, `Option`, `bool` and the variants that helpers return: making them and taking them apart.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, ExprMethodCall, Ident, Lit, Path, PathSegment};

use super::{Value, Walker, peeled, peeled_mut, verbatim};
use crate::{
    flow::{Node, NodeId, Tag, Term},
    syntax::{Extent, capitalised, hygienic},
};

/// `Ok`, `Err` or `Some`, if that is what `path` says.
pub(super) fn standard_constructor(path: &Path) -> Option<Tag> {
    let name = &path
        .segments
        .first()
        .filter(|_| path.leading_colon.is_none() && path.segments.len() == 1)?
        .ident;
    [("Ok", Tag::Ok), ("Err", Tag::Err), ("Some", Tag::Some)]
        .into_iter()
        .find(|(text, _)| name == text)
        .map(|(_, tag)| tag)
}

/// The full path of `Ok`, `Err`, `Some` or `None`, for which nothing of the user's can stand in.
pub(super) fn standard_path(short: &Path) -> Path {
    let last = short.segments[0].clone();
    let span = Span::call_site().located_at(last.ident.span());
    let owner = if last.ident == "Ok" || last.ident == "Err" {
        ["core", "result", "Result"]
    } else {
        ["core", "option", "Option"]
    };
    let segments =
        owner.into_iter().map(|name| PathSegment::from(Ident::new(name, span))).chain([last]);
    Path { leading_colon: Some(syn::Token![::](span)), segments: segments.collect() }
}

pub(super) fn standard_name(wrapper: &Tag) -> TokenStream {
    if *wrapper == Tag::Some {
        quote!(::core::option::Option::Some)
    } else {
        quote!(::core::result::Result::Ok)
    }
}

/// The variant that `Enum::Variant` names. `Type::CONSTANT` is none.
pub(super) fn variant(path: &Path) -> Option<Tag> {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (name, owner) = (names.next()?, names.next()?);
    let text = name.to_string();
    let camel_case = text.len() == 1 || text.contains(char::is_lowercase);
    (capitalised(owner) && capitalised(name) && camel_case).then(|| Tag::Named(text.into()))
}

/// What a method makes of a `Result` or `Option`.
enum Method {
    /// It gives what is inside a success, and panics otherwise.
    Unwrap,
    /// It gives what is inside a success, and something else otherwise.
    UnwrapOr,
    /// It puts that inside this constructor, and gives the opposite one otherwise.
    Rewrap(Tag),
    /// As `Rewrap(Ok)`, but from a trait, so it could be anyone's.
    Context,
    /// It gives this on success, and the opposite otherwise.
    Is(bool),
}

fn method(name: &Ident) -> Option<Method> {
    Some(match name.to_string().as_str() {
        "unwrap" | "expect" => Method::Unwrap,
        "unwrap_or" | "unwrap_or_else" | "unwrap_or_default" => Method::UnwrapOr,
        "map_err" | "inspect_err" | "ok_or" | "ok_or_else" => Method::Rewrap(Tag::Ok),
        "ok" => Method::Rewrap(Tag::Some),
        "context" | "with_context" | "wrap_err" | "wrap_err_with" => Method::Context,
        "is_ok" | "is_some" => Method::Is(true),
        "is_err" | "is_none" => Method::Is(false),
        _ => return None,
    })
}

impl Walker<'_> {
    /// The value of `expr`, if it is a constructor that is followed.
    pub(super) fn constructor(&mut self, expr: &mut Expr) -> Option<Value> {
        let tag = match expr {
            Expr::Lit(syn::ExprLit { lit: Lit::Bool(literal), .. }) => Tag::Bool(literal.value),
            Expr::Path(unit) if unit.qself.is_none() && unit.path.is_ident("None") => {
                unit.path = standard_path(&unit.path);
                Tag::None
            }
            Expr::Path(unit) if unit.qself.is_none() && self.in_outcome => {
                let (tag, path) = (variant(&unit.path)?, &unit.path);
                // With braces it cannot be a constant or a function.
                *expr = verbatim(quote!((#path {})));
                tag
            }
            Expr::Struct(braced) if braced.qself.is_none() && self.in_outcome => {
                let tag = variant(&braced.path)?;
                self.operands(expr);
                tag
            }
            Expr::Call(call)
                if call
                    .args
                    .iter()
                    .all(|argument| super::statements::attributes(argument).is_empty()) =>
            {
                let Expr::Path(syn::ExprPath { qself: None, path, .. }) =
                    peeled_mut(&mut call.func)
                else {
                    return None;
                };
                if let (Some(tag), 1) = (standard_constructor(path), call.args.len()) {
                    *path = standard_path(path);
                    if tag == Tag::Err {
                        self.effects(&mut call.args[0]);
                        return Some(Value::of(Term::tag(tag)));
                    }
                    return Some(self.value(&mut call.args[0]).wrapped(tag));
                }
                let tag = variant(path).filter(|_| self.in_outcome)?;
                call.args.iter_mut().for_each(|argument| self.effects(argument));
                let (numbers, fields) =
                    ((0..call.args.len()).map(syn::Index::from), call.args.iter());
                *expr = verbatim(quote!((#path { #(#numbers: #fields),* })));
                tag
            }
            _ => return None,
        };
        Some(Value::of(Term::tag(tag)))
    }

    /// The value of the operand of `?`, or of the receiver of a method on results.
    pub(super) fn attempted(&mut self, expr: &mut Expr) -> Value {
        let outer = std::mem::replace(&mut self.in_outcome, false);
        let value = self.value(expr);
        self.in_outcome = outer;
        value
    }

    /// Goes on where `value` is `Ok` or `Some`, and returns where it is not, if it may not be.
    fn succeed(&mut self, value: &Value) -> Option<NodeId> {
        match value.term.tags.first() {
            Some(Tag::Ok | Tag::Some) => None,
            _ => Some(self.graph.test_tags(&value.term, &[Tag::Ok, Tag::Some])),
        }
    }

    /// What is inside `value`, as `?` and `unwrap` give it. Giving up is allowed anywhere, so a
    /// failure needs no node unless it is sure to happen on some way.
    pub(super) fn or_give_up(&mut self, value: &Value) -> Value {
        if !value.term.is_unknown()
            && !matches!(value.term.tags.first(), Some(Tag::Succeeded(_)))
            && self.succeed(value).is_some()
        {
            self.graph.events += 1;
        }
        value.success()
    }

    /// Walks `expr` if it calls a method of `Result` or `Option` that is followed.
    pub(super) fn result_method(&mut self, expr: &mut Expr) -> Option<Value> {
        let Expr::MethodCall(call) = expr else { return None };
        let method = method(&call.method)?;
        let value = self.attempted(&mut call.receiver);
        let value = self.snapshot(value);
        // On a type of the user's, a method of this name may do anything.
        if value.term.tags.is_empty() && !self.is_standard(&call.receiver) {
            self.disturb_place(&call.receiver);
        }
        call.args.iter_mut().for_each(|argument| self.effects(argument));
        if !value.is_followed() {
            return Some(Value::default());
        }
        let (success, failure) = match method {
            Method::Unwrap => return Some(self.or_give_up(&value)),
            Method::UnwrapOr => (value.success(), Term::default()),
            Method::Rewrap(tag) => {
                (value.success().wrapped(tag.clone()), Term::tag(tag.opposite()?))
            }
            Method::Context => {
                *expr = only_on_the_error(call);
                (value.success().wrapped(Tag::Ok), Term::tag(Tag::Err))
            }
            Method::Is(answer) => {
                // On a reference, the inherent method comes before any trait's.
                let receiver = &call.receiver;
                *call.receiver = verbatim(quote!((&(#receiver))));
                (Value::of(Term::tag(Tag::Bool(answer))), Term::tag(Tag::Bool(!answer)))
            }
        };
        let Some(failed) = self.succeed(&value) else { return Some(success) };
        Some(self.either(failed, success, failure))
    }

    fn is_standard(&self, receiver: &Expr) -> bool {
        super::plain_name(peeled(receiver)).is_none_or(|name| {
            self.mutable_slots(name).iter().all(|&slot| self.slots[slot].standard)
        })
    }

    /// Walks `expr`, which rustc is made to check does not return, and gives up.
    pub(super) fn diverge(&mut self, expr: &mut Expr) {
        let never = hygienic("__never");
        let span = Span::call_site().located_at(Extent::of(expr).0);
        *expr = verbatim(quote_spanned!(span=> {
            let ::core::option::Option::Some(#never) = ::core::option::Option::None::<__overtake::DoesNotReturn> else { #expr };
            #never.diverge()
        }));
        self.graph.leave(Node::GiveUp);
    }
}

fn only_on_the_error(
    ExprMethodCall { attrs, receiver, method, turbofish, args, .. }: &ExprMethodCall,
) -> Expr {
    let (value, rest) = (hygienic("__value"), hygienic("__rest"));
    verbatim(quote! {
        #(#attrs)* (match __overtake::Split::split(#receiver) {
            (#value, #rest) => __overtake::rejoin(#value, #rest.#method #turbofish (#args)),
        })
    })
}
