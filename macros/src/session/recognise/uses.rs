//! How code that has yet to be walked uses a place, which decides whether the place is checked.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Ident, Local, Member, Pat, Stmt, Type};

use super::patterns::pattern_binds;
use crate::session::endpoint::{Declared, Spelling};

/// The operations that are awaited.
pub const AWAITED: [&str; 10] = [
    "send",
    "send_to",
    "send_any",
    "send_any_to",
    "feed",
    "feed_to",
    "flush",
    "recv",
    "recv_from",
    "pipeline",
];
/// The others that compile only in checked code.
pub const IMMEDIATE: [&str; 6] =
    ["at", "at_mut", "expects", "expects_from", "try_recv", "try_recv_from"];

/// The short form of an operation, and whether its first argument names a peer.
pub fn short_form(method: &Ident) -> (String, bool) {
    let name = method.to_string();
    match name.strip_suffix("_to").or(name.strip_suffix("_from")) {
        Some(short) if AWAITED.contains(&&*name) || IMMEDIATE.contains(&&*name) => {
            (short.to_owned(), true)
        }
        _ => (name, false),
    }
}

/// What tokens show of the uses of one place. A name that shadows it in an inner block counts too.
#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub is_named: bool,
    pub is_called: bool,
    pub is_assigned: bool,
    pub sends: bool,
    pub receives: bool,
    /// It calls an operation that is not awaited.
    pub immediate: bool,
    /// `&mut place` is an argument of a call.
    pub borrowed: bool,
    /// The place itself is one.
    pub passed: bool,
    /// One of those calls is awaited, or is in a macro that may await it.
    pub is_awaited_with: bool,
    /// It is a field, and the whole of its owner is used.
    pub owner_is_used: bool,
}

/// A group of tokens, and what is round it.
struct Group {
    tokens: TokenStream,
    is_list: bool,
    is_awaited: bool,
}

impl Uses {
    pub fn of_variable(name: &Ident, code: &impl ToTokens) -> Self {
        Self::of(&[name.to_string()], code.to_token_stream())
    }

    /// Up to the `let` that shadows `name`.
    pub fn in_statements(name: &Ident, statements: &[Stmt]) -> Self {
        let mut code = TokenStream::new();
        for statement in statements {
            match statement {
                Stmt::Local(Local { pat, init, .. }) if pattern_binds(pat, name) => {
                    init.iter().for_each(|init| init.expr.to_tokens(&mut code));
                    break;
                }
                other => other.to_tokens(&mut code),
            }
        }
        Self::of_variable(name, &code)
    }

    pub fn of_field(owner: &Ident, field: &Member, code: &impl ToTokens) -> Self {
        let place = [owner.to_string(), ".".to_owned(), field.to_token_stream().to_string()];
        Self::of(&place, code.to_token_stream())
    }

    pub fn of_place(endpoint: &Declared, code: &impl ToTokens) -> Self {
        match &endpoint.spelling {
            Spelling::Parameter(name, _) | Spelling::Local(name) => Self::of_variable(name, code),
            Spelling::Field(owner, field) => Self::of_field(owner, field, code),
        }
    }

    pub fn talks(self) -> bool {
        self.sends || self.receives
    }

    /// It calls an operation that compiles only in checked code.
    pub fn operates(self) -> bool {
        self.talks() || self.immediate
    }

    pub fn is_only_moved(self) -> bool {
        self.passed && !self.borrowed && !self.operates()
    }

    fn of(place: &[String], tokens: TokenStream) -> Self {
        let mut uses = Self::default();
        let mut groups = vec![Group { tokens, is_list: true, is_awaited: false }];
        while let Some(group) = groups.pop() {
            let words = group.words(&mut groups);
            for start in (0..words.len()).filter(|&start| words[start] == place[0]) {
                let (before, rest) = words.split_at(start);
                match rest.strip_prefix(place) {
                    _ if before.last().is_some_and(|last| last == ".") => {}
                    Some(after) => uses.add(before, after, &group),
                    None => uses.add_owner(before, &rest[1..], &group),
                }
            }
        }
        uses
    }

    fn add(&mut self, before: &[String], after: &[String], group: &Group) {
        self.is_named = true;
        self.is_assigned |=
            matches!(after, [sign, next, ..] if sign == "=" && next != "=" && next != ">");
        self.is_called |= after.first().is_some_and(|next| next == ARGUMENTS);
        match after {
            [dot, method, ..] if dot == "." => {
                self.sends |= AWAITED.contains(&&**method) && !method.starts_with("recv");
                self.receives |= method == "recv" || method == "recv_from";
                self.immediate |= IMMEDIATE.contains(&&**method);
            }
            _ if group.is_list && after.first().is_none_or(|next| next == ",") => {
                let is_borrow = before.last().is_some_and(|last| last == "mut" || last == "*");
                self.borrowed |= is_borrow;
                self.passed |= !is_borrow;
                self.is_awaited_with |= group.is_awaited;
            }
            _ => {}
        }
    }

    /// A use of the owner of a field, which does not name that field.
    fn add_owner(&mut self, before: &[String], after: &[String], group: &Group) {
        match after {
            [dot, _, rest @ ..] if dot == "." => {
                self.owner_is_used |= rest.first().is_some_and(|next| next == ARGUMENTS)
            }
            [colon, ..] if colon == ":" => {}
            _ => {
                self.owner_is_used = true;
                self.passed |= group.is_list && before.last().is_none_or(|last| last == ",");
            }
        }
    }
}

/// The word for a group in parentheses.
const ARGUMENTS: &str = "()";

impl Group {
    /// The text of each token. The groups in it go to `inner`.
    fn words(&self, inner: &mut Vec<Group>) -> Vec<String> {
        let (mut words, mut groups) = (Vec::new(), Vec::new());
        flatten(self.tokens.clone(), &mut words, &mut groups);
        for (index, group) in groups {
            let is_list = group.delimiter() != Delimiter::Brace;
            let is_macro = words[..index].last().is_some_and(|last| last == "!");
            let is_awaited =
                matches!(&words[index + 1..], [dot, word, ..] if dot == "." && word == "await");
            inner.push(Group {
                tokens: group.stream(),
                is_list,
                is_awaited: is_awaited || is_macro || (self.is_awaited && is_list),
            });
        }
        words
    }
}

/// The text of each token of `stream`. Its visible groups go to `groups`, with their positions.
fn flatten(
    stream: TokenStream,
    words: &mut Vec<String>,
    groups: &mut Vec<(usize, proc_macro2::Group)>,
) {
    for token in stream {
        match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                flatten(group.stream(), words, groups)
            }
            TokenTree::Group(group) => {
                let word = if group.delimiter() == Delimiter::Parenthesis { ARGUMENTS } else { "" };
                groups.push((words.len(), group));
                words.push(word.to_owned());
            }
            other => words.push(other.to_string()),
        }
    }
}

/// The name and type of `let name: Type = …;`.
pub fn typed_let(statement: &Stmt) -> Option<(&Ident, &Type)> {
    let Stmt::Local(Local { pat: Pat::Type(typed), init: Some(init), .. }) = statement else {
        return None;
    };
    let Pat::Ident(syn::PatIdent { by_ref: None, subpat: None, ident, .. }) = &*typed.pat else {
        return None;
    };
    init.diverge.is_none().then_some((ident, &typed.ty))
}

/// Whether `name` is the `self` of a method, which `async_trait` renames.
pub fn is_self(name: &Ident) -> bool {
    name == "self" || name == "__self"
}
