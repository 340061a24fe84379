//! `Result`, `Option`, `bool` and the variants that helpers return: making them and taking them apart.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, ExprMethodCall, Ident, Lit, Path, PathSegment};

use super::{Value, Walker, peeled_mut, variables::Meaning, verbatim};
use crate::{
    model::flow::{Conversion, Tag, Term},
    syntax::{Extent, capitalised, hygienic},
};

/// `Ok`, `Err` or `Some`, if that is what `path` says.
pub(super) fn standard_constructor(path: &Path) -> Option<Tag> {
    let (last, owners) = (path.segments.last()?, path.segments.iter().rev().skip(1));
    let known = [
        ("Ok", Tag::Ok, ["Result", "result"]),
        ("Err", Tag::Err, ["Result", "result"]),
        ("Some", Tag::Some, ["Option", "option"]),
    ];
    let (_, tag, owner) = known.into_iter().find(|(name, ..)| last.ident == name)?;
    let mut owners = owners.zip(owner.into_iter().map(Some).chain([None, None]));
    let is_standard = |(segment, name): (&PathSegment, Option<&str>)| {
        segment.arguments.is_none()
            && name.map_or(segment.ident == "std" || segment.ident == "core", |name| {
                segment.ident == name
            })
    };
    (path.segments.len() != 3 && owners.all(is_standard)).then_some(tag)
}

/// The full path of `Ok`, `Err`, `Some` or `None`, for which nothing of the user's can stand in.
pub(super) fn standard_path(short: &Path) -> Path {
    let last = short.segments[short.segments.len() - 1].clone();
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

/// `pattern`, inside `Ok` or `Some` for each of `wrappers`.
pub(super) fn inside_wrappers(wrappers: &[Tag], pattern: TokenStream) -> TokenStream {
    wrappers.iter().rev().fold(pattern, |inner, wrapper| match wrapper {
        Tag::Some => quote!(::core::option::Option::Some(#inner)),
        _ => quote!(::core::result::Result::Ok(#inner)),
    })
}

/// The variant that `Enum::Variant` names. `Type::CONSTANT` is none.
pub(super) fn variant(path: &Path) -> Option<Tag> {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (name, owner) = (names.next()?, names.next()?);
    let text = name.to_string();
    let camel_case = text.len() == 1 || text.contains(char::is_lowercase);
    (capitalised(owner) && capitalised(name) && camel_case).then(|| Tag::Named(text.into()))
}

/// A method of `Result` or `Option`.
enum Method {
    /// It gives what is inside a success, and panics otherwise.
    Unwrap,
    /// It gives what is inside a success, and something else otherwise.
    UnwrapOr,
    Convert(Conversion),
}

fn method(call: &ExprMethodCall) -> Option<Method> {
    Some(Method::Convert(match (call.method.to_string().as_str(), call.args.len()) {
        ("unwrap", 0) | ("expect", 1) => return Some(Method::Unwrap),
        ("unwrap_or" | "unwrap_or_else", 1) | ("unwrap_or_default", 0) => {
            return Some(Method::UnwrapOr);
        }
        ("map_err" | "inspect_err", 1) => Conversion::MapErr,
        ("ok_or" | "ok_or_else", 1) => Conversion::OkOr,
        ("ok", 0) => Conversion::Ok,
        ("context" | "with_context" | "wrap_err" | "wrap_err_with", 1) => Conversion::Context,
        (name @ ("is_ok" | "is_err"), 0) => Conversion::IsOk(name == "is_ok"),
        (name @ ("is_some" | "is_none"), 0) => Conversion::IsSome(name == "is_some"),
        _ => return None,
    }))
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

    /// What is inside `value`, as `?` and `unwrap` give it. Giving up is allowed anywhere, so a
    /// failure needs no node unless it is sure to happen on some way.
    pub(super) fn or_give_up(&mut self, value: &Value) -> Value {
        if !value.term.is_unknown()
            && !matches!(value.term.tags.first(), Some(Tag::Ok | Tag::Some | Tag::Succeeded(_)))
        {
            self.graph.test_tags(&value.term, &[Tag::Ok, Tag::Some]);
            self.graph.count_stop();
        }
        value.success()
    }

    /// Walks `expr` if it calls a method of `Result` or `Option` that is followed.
    pub(super) fn result_method(&mut self, expr: &mut Expr) -> Option<Value> {
        let Expr::MethodCall(call) = expr else { return None };
        let method = method(call)?;
        let value = self.local_value(&mut call.receiver);
        let value = self.snapshot(value);
        // On a type of the user's, a method of this name may do anything.
        let standard = self.is_standard(&call.receiver);
        if !standard {
            self.disturb_place(&call.receiver);
        }
        call.args.iter_mut().for_each(|argument| self.effects(argument));
        let conversion = match method {
            Method::Unwrap => return Some(self.or_give_up(&value)),
            Method::UnwrapOr => return Some(value.success()),
            Method::Convert(conversion)
                if value.is_followed() && (standard || conversion != Conversion::Context) =>
            {
                conversion
            }
            Method::Convert(_) => return Some(Value::default()),
        };
        let message = match conversion {
            Conversion::IsOk(_) | Conversion::IsSome(_) => {
                // On a reference, the inherent method comes before any trait's.
                let receiver = &call.receiver;
                *call.receiver = verbatim(quote!((&(#receiver))));
                None
            }
            Conversion::Ok => value.success().wrapped(Tag::Some).message,
            _ => value.success().wrapped(Tag::Ok).message,
        };
        if conversion == Conversion::Context {
            *expr = only_on_the_error(call);
        }
        Some(Value { message, ..self.converted(&value, conversion) })
    }

    pub(super) fn converted(&mut self, value: &Value, conversion: Conversion) -> Value {
        if value.term.is_unknown() {
            return Value::default();
        }
        let slot = self.temporary();
        self.store(slot, Value::of(value.term.clone().wrapped(Tag::Converted(conversion))));
        self.stored(slot)
    }

    /// False for a variable that is not known to be a `Result` or an `Option`.
    fn is_standard(&self, receiver: &Expr) -> bool {
        match super::plain_name(receiver).map(|name| self.meaning(name)) {
            Some(Some(Meaning::Followed(slot))) => self.slots[slot].standard,
            other => other.is_none(),
        }
    }

    /// Walks `expr`, which rustc is made to check does not return, and gives up.
    pub(super) fn diverge(&mut self, expr: &mut Expr) {
        let never = hygienic("__never");
        let span = Span::call_site().located_at(Extent::of(expr).0);
        *expr = verbatim(quote_spanned!(span=> {
            let ::core::option::Option::Some(#never) = ::core::option::Option::None::<__overtake::DoesNotReturn> else { #expr };
            #never.diverge()
        }));
        self.graph.give_up();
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
