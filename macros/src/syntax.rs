//! Small tools for names, spans and errors, which every macro uses.

use std::{
    fmt::Display,
    hash::{Hash, Hasher},
    sync::atomic::{AtomicUsize, Ordering},
};

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Expr, Path, PathArguments};

use crate::{
    host::is_editor,
    model::{
        fingerprint,
        text::{Diagnostic, unsupported},
    },
};

/// The first and last token of a piece of code. Stable Rust cannot join them into one span.
#[derive(Clone, Copy)]
pub struct Extent(pub Span, pub Span);

impl Extent {
    pub fn of(code: &impl ToTokens) -> Self {
        let mut spans = code.to_token_stream().into_iter().map(|token| token.span());
        let first = spans.next().unwrap_or_else(Span::call_site);
        Self(first, spans.last().unwrap_or(first))
    }

    /// Gives the same as [`of`](Self::of), without printing the whole of the commonest expressions.
    pub fn of_expr(expr: &Expr) -> Self {
        let from = |first: &Expr, last| Self(Self::of_expr(first).0, last);
        match expr {
            Expr::Await(it) if it.attrs.is_empty() => from(&it.base, it.await_token.span),
            Expr::Call(it) if it.attrs.is_empty() => from(&it.func, it.paren_token.span.join()),
            Expr::MethodCall(it) if it.attrs.is_empty() => {
                from(&it.receiver, it.paren_token.span.join())
            }
            Expr::Try(it) if it.attrs.is_empty() => from(&it.expr, it.question_token.span),
            Expr::Macro(it) => Self::of_macro(&it.mac),
            Expr::Path(it) => {
                it.path.get_ident().map_or_else(|| Self::of(it), |name| name.span().into())
            }
            other => Self::of(other),
        }
    }

    pub fn of_macro(call: &syn::Macro) -> Self {
        Self(Self::of(&call.path).0, call.delimiter.span().join())
    }

    pub fn error(self, message: impl Display) -> syn::Error {
        syn::Error::new_spanned(self, message)
    }

    /// The error for code that may be right, but has a form that the macro cannot follow.
    pub fn refusal(self, message: impl Display) -> syn::Error {
        self.error(unsupported(message))
    }
}

impl From<Span> for Extent {
    fn from(span: Span) -> Self {
        Self(span, span)
    }
}

impl ToTokens for Extent {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend([self.0, self.1].map(|span| TokenTree::from(Ident::new("_", span))));
    }
}

impl syn::parse::Parse for Extent {
    fn parse(input: syn::parse::ParseStream) -> syn::Result<Self> {
        Ok(Self(input.parse::<TokenTree>()?.span(), input.parse::<TokenTree>()?.span()))
    }
}

/// The line of `span`, or zero in a unit test and in an editor that puts every token at 1:1.
pub fn line(span: Span) -> usize {
    let Some(span) = proc_macro::is_available().then(|| span.unwrap()) else { return 0 };
    match span.line() {
        1 if is_editor() && span.column() <= 1 => 0,
        line => line,
    }
}

/// `name`, which an editor does not take for the user's token, to show or to rename.
pub fn unmapped(name: &Ident) -> Ident {
    let mut name = name.clone();
    if is_editor() {
        name.set_span(Span::call_site().resolved_at(name.span()));
    }
    name
}

/// Keeps an editor from offering an item. It offers a hidden one in the crate that defines it.
pub fn unlisted() -> Option<TokenStream> {
    is_editor().then(|| quote!(#[unstable(feature = "overtake", issue = "none")]))
}

pub fn file(span: Span) -> String {
    if proc_macro::is_available() { span.unwrap().file() } else { String::new() }
}

/// A local name that the user's code cannot mention.
pub fn hygienic(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// Stable Rust shows the hygiene of a span only in its `Debug` text.
pub fn hygiene(span: Span) -> String {
    format!("{:?}", Span::call_site().resolved_at(span))
}

/// The declaration that a name at `used` means, among `declared`, for which `namesake` gives the
/// span of each that has the same text. Hygiene can hide the last of them.
pub fn innermost<T>(
    declared: impl DoubleEndedIterator<Item = T>,
    used: Span,
    namesake: impl Fn(&T) -> Option<Span>,
) -> Option<T> {
    let mut namesakes =
        declared.rev().filter_map(|candidate| Some((namesake(&candidate)?, candidate))).peekable();
    let last = namesakes.next()?;
    if namesakes.peek().is_none() || hygiene(last.0) == hygiene(used) {
        return Some(last.1);
    }
    Some(namesakes.find(|(span, _)| hygiene(*span) == hygiene(used)).unwrap_or(last).1)
}

/// A number that no other expansion in this crate gets, even of the very same tokens.
pub fn serial() -> usize {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    COUNT.fetch_add(1, Ordering::Relaxed)
}

/// The number that stands for `label` in the runtime's `Carries`.
pub fn label_key(label: impl Display) -> u64 {
    fingerprint(&label.to_string())
}

/// Whether a name is written as labels, variants and types are.
pub fn capitalised(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

/// `path` without its type arguments, which a macro call and a `use` cannot take.
pub fn without_arguments(path: &Path) -> Path {
    let mut path = path.clone();
    path.segments.iter_mut().for_each(|segment| segment.arguments = PathArguments::None);
    path
}

/// A type's tokens, spaced as people write them.
pub fn tidy(tokens: &str) -> String {
    let word = |c: char| c.is_alphanumeric() || c == '_';
    let mut text = String::new();
    for piece in tokens.split_whitespace() {
        let between_words = text.ends_with(word) && piece.starts_with(word);
        if between_words || text.ends_with([',', ';', '+']) || piece.starts_with('+') {
            text.push(' ');
        }
        text.push_str(piece);
    }
    text
}

/// A type that reports `error`, and of whose uses rustc then says nothing.
pub fn error_type(error: &syn::Error) -> TokenStream {
    let error = error.to_compile_error();
    quote!([(); #error])
}

/// The identity of a piece of syntax, for as long as it is not moved. A node of the tree is found
/// again by this when its edits are applied.
pub struct Address<T>(*const T);

impl<T> Address<T> {
    pub fn of(syntax: &T) -> Self {
        Self(syntax)
    }
}

impl<T> PartialEq for Address<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Address<T> {}

impl<T> Hash for Address<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

/// The errors of one pass, so that all are reported together.
#[derive(Default)]
pub struct Errors(Vec<syn::Error>);

impl Errors {
    /// The errors of a check, in a function whose sites are at `sites`.
    pub fn at_sites(diagnostics: impl IntoIterator<Item = Diagnostic>, sites: &[Extent]) -> Self {
        Self(
            diagnostics
                .into_iter()
                .map(|Diagnostic { site, message }| sites[site.0].error(message))
                .collect(),
        )
    }

    pub fn add(&mut self, at: impl Into<Extent>, message: impl Display) {
        self.0.push(at.into().error(message));
    }

    /// Adds a [refusal](Extent::refusal).
    pub fn refuse(&mut self, at: impl Into<Extent>, message: impl Display) {
        self.0.push(at.into().refusal(message));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.0.push(error);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds the errors of a later pass, keeping all in the order of their lines.
    pub fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
        self.0.sort_by_key(|error| line(error.span()));
    }

    pub fn says(&self, message: &str) -> bool {
        self.0.iter().any(|error| error.to_string().starts_with(message))
    }

    pub fn has_one_at(&self, at: Extent) -> bool {
        self.0.iter().any(|error| line(error.span()) == line(at.0))
    }

    pub fn split_first(&self) -> Option<(&syn::Error, &[syn::Error])> {
        self.0.split_first()
    }
}

impl Extend<syn::Error> for Errors {
    fn extend<I: IntoIterator<Item = syn::Error>>(&mut self, errors: I) {
        errors.into_iter().for_each(|error| self.push(error));
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.0.iter().map(syn::Error::to_compile_error));
    }
}
