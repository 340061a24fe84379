//! How code that has yet to be walked uses a place, which decides whether the place is checked.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Ident, Local, Member, Pat, Stmt, Type};

/// The operations that are awaited.
const MESSAGES: [&str; 3] = ["send", "recv", "pipeline"];
const MOVES: [&str; 2] = ["at", "at_mut"];

/// What tokens show of the uses of one place. A name that shadows it counts too.
#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub sends: bool,
    pub receives: bool,
    /// It calls `at` or `at_mut`.
    pub moves: bool,
    /// `&mut place` is an argument of a call.
    pub borrowed: bool,
    /// The place itself is one.
    pub passed: bool,
}

impl Uses {
    pub fn of_variable(name: &Ident, code: &impl ToTokens) -> Self {
        Self::of(&[name.to_string()], code.to_token_stream())
    }

    pub fn in_statements(name: &Ident, statements: &[Stmt]) -> Self {
        Self::of_variable(name, &quote::quote!(#(#statements)*))
    }

    pub fn of_field(owner: &Ident, field: &Member, code: &impl ToTokens) -> Self {
        let place = [owner.to_string(), ".".to_owned(), field.to_token_stream().to_string()];
        Self::of(&place, code.to_token_stream())
    }

    pub fn talks(self) -> bool {
        self.sends || self.receives
    }

    /// It calls an operation that compiles only in checked code.
    pub fn operates(self) -> bool {
        self.talks() || self.moves
    }

    fn of(place: &[String], code: TokenStream) -> Self {
        let (mut uses, mut groups) = (Self::default(), vec![(code, false)]);
        while let Some((group, is_arguments)) = groups.pop() {
            let mut words = Vec::new();
            flatten(group, &mut words, &mut groups);
            for start in (0..words.len()).filter(|&start| words[start..].starts_with(place)) {
                let (before, after) = (&words[..start], &words[start + place.len()..]);
                if before.last().is_none_or(|last| last != ".") {
                    uses.add(before, after, is_arguments);
                }
            }
        }
        uses
    }

    fn add(&mut self, before: &[String], after: &[String], is_arguments: bool) {
        match after {
            [dot, method, ..] if dot == "." => {
                self.sends |= MESSAGES.contains(&&**method) && method != "recv";
                self.receives |= method == "recv";
                self.moves |= MOVES.contains(&&**method);
            }
            _ if is_arguments && after.first().is_none_or(|next| next == ",") => {
                let is_borrow = before.last().is_some_and(|last| last == "mut" || last == "*");
                self.borrowed |= is_borrow;
                self.passed |= !is_borrow;
            }
            _ => {}
        }
    }
}

/// The text of each token of `stream`. Its visible groups go to `groups`, with whether they are
/// in parentheses.
fn flatten(stream: TokenStream, words: &mut Vec<String>, groups: &mut Vec<(TokenStream, bool)>) {
    for token in stream {
        match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                flatten(group.stream(), words, groups)
            }
            TokenTree::Group(group) => {
                groups.push((group.stream(), group.delimiter() == Delimiter::Parenthesis));
                words.push(String::new());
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
