//! Small tools for names, spans and errors, which every macro uses.

use std::{
    cell::Cell,
    fmt::Display,
    rc::Rc,
    sync::atomic::{AtomicUsize, Ordering},
};

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use crate::{host::is_editor, model::fingerprint};

/// The first and last token of a piece of code. Stable Rust cannot join them into one span.
#[derive(Clone, Copy)]
pub struct Extent(pub Span, pub Span);

impl Extent {
    pub fn of(code: &impl ToTokens) -> Self {
        let mut spans = code.to_token_stream().into_iter().map(|token| token.span());
        let first = spans.next().unwrap_or_else(Span::call_site);
        Self(first, spans.last().unwrap_or(first))
    }

    pub fn error(self, message: impl Display) -> syn::Error {
        syn::Error::new_spanned(self, message)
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

/// " on line 7", if that is known.
pub fn on_line(line: usize) -> String {
    if line == 0 { String::new() } else { format!(" on line {line}") }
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

/// "`A`, `B` or `C`", cut short if there are many.
pub fn either(names: impl IntoIterator<Item = impl Display>) -> String {
    const MOST: usize = 12;
    let mut names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.len() > MOST {
        let others = names.split_off(MOST - 1).len();
        names.push(format!("one of {others} others"));
    }
    match names.pop() {
        None => "nothing".to_owned(),
        Some(last) if names.is_empty() => last,
        Some(last) => format!("{} or {last}", names.join(", ")),
    }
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

/// Says whether some kind of code has been emitted, by any of its clones.
#[derive(Clone, Default)]
pub struct Latch(Rc<Cell<bool>>);

impl Latch {
    pub fn set(&self) {
        self.0.set(true);
    }

    pub fn is_set(&self) -> bool {
        self.0.get()
    }
}

/// The errors of one pass, so that all are reported together.
#[derive(Default)]
pub struct Errors(Vec<syn::Error>);

impl Errors {
    pub fn add(&mut self, at: impl Into<Extent>, message: impl Display) {
        self.0.push(at.into().error(message));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.0.push(error);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn says(&self, message: &str) -> bool {
        self.0.iter().any(|error| error.to_string() == message)
    }

    pub fn has_one_at(&self, at: Extent) -> bool {
        self.0.iter().any(|error| line(error.span()) == line(at.0))
    }

    pub fn split_first(&self) -> Option<(&syn::Error, &[syn::Error])> {
        self.0.split_first()
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.0.iter().map(syn::Error::to_compile_error));
    }
}
