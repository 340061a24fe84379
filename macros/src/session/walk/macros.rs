//! Macro calls. A few are followed, in ways that hold even if the name is the user's own. The rest
//! are searched for anything that would matter.

use proc_macro2::{Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Expr, Ident, Macro, Pat, Stmt, Token, parse::ParseStream, parse_quote};

use super::{
    Context, Sink, Value, Walker, jumps::JUMP_IN_MACRO, peeled, variables::Meaning, verbatim,
};
use crate::{
    flow::Node,
    syntax::{Extent, hygienic},
};

/// Macros that only read their arguments, if they are what their names say.
const READERS: &[&str] = &[
    "anyhow",
    "assert",
    "assert_eq",
    "assert_ne",
    "bail",
    "debug",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "ensure",
    "eprint",
    "eprintln",
    "error",
    "format",
    "info",
    "matches",
    "panic",
    "print",
    "println",
    "todo",
    "trace",
    "unimplemented",
    "unreachable",
    "warn",
    "write",
    "writeln",
];

/// What can be seen in tokens that are not parsed.
#[derive(Default)]
pub(super) struct Words {
    /// Identifiers, apart from fields and methods.
    pub names: Vec<Ident>,
    labels: Vec<Ident>,
    jump: Option<Span>,
    has_loop: bool,
    /// A `return` of something other than `Err(…)`.
    finish: Option<Span>,
}

impl Words {
    pub fn of(tokens: TokenStream) -> Self {
        let mut words = Self::default();
        let mut groups = vec![tokens];
        while let Some(group) = groups.pop() {
            let tokens: Vec<TokenTree> = group.into_iter().collect();
            for (index, token) in tokens.iter().enumerate() {
                match token {
                    TokenTree::Group(group) => groups.push(group.stream()),
                    TokenTree::Ident(word) => {
                        words.add(word, &tokens[..index], tokens.get(index + 1))
                    }
                    _ => {}
                }
            }
        }
        words
    }

    pub fn has_jump(&self) -> bool {
        self.jump.is_some() || self.finish.is_some()
    }

    fn add(&mut self, word: &Ident, before: &[TokenTree], after: Option<&TokenTree>) {
        let is = |token: &TokenTree, symbol| matches!(token, TokenTree::Punct(punct) if punct.as_char() == symbol);
        match before {
            [.., quote] if is(quote, '\'') => return self.labels.push(word.clone()),
            [.., TokenTree::Punct(first), _]
                if first.as_char() == '.' && first.spacing() == Spacing::Joint => {}
            [.., _, dot] if is(dot, '.') => return,
            _ => {}
        }
        match word.to_string().as_str() {
            "break" | "continue" => self.jump = Some(word.span()),
            "loop" | "while" | "for" => self.has_loop = true,
            "return" if matches!(after, Some(TokenTree::Ident(next)) if next == "Err") => {}
            "return" => self.finish = Some(word.span()),
            _ => self.names.push(word.clone()),
        }
    }
}

fn name(call: &Macro) -> String {
    call.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}

/// Whether `body` is `unreachable!()` and nothing else.
pub(super) fn is_claim(body: &Expr) -> bool {
    match peeled(body) {
        Expr::Macro(call) => name(&call.mac) == "unreachable",
        Expr::Block(block) => match &block.block.stmts[..] {
            [Stmt::Macro(call)] => name(&call.mac) == "unreachable",
            [Stmt::Expr(only, _)] => is_claim(only),
            _ => false,
        },
        _ => false,
    }
}

/// The first argument of a macro, and the tokens after it.
fn first_argument(input: ParseStream) -> syn::Result<(Expr, TokenStream)> {
    Ok((input.parse()?, input.parse()?))
}

fn matches_arguments(input: ParseStream) -> syn::Result<Expr> {
    let (scrutinee, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    let guard = input
        .parse::<Option<Token![if]>>()?
        .map(|_| input.parse::<Expr>())
        .transpose()?
        .into_iter();
    input.parse::<Option<Token![,]>>()?;
    syn::parse2(
        quote!(match (#scrutinee) { #pattern #(if #guard)* => true, #[allow(unreachable_patterns)] _ => false }),
    )
}

impl Walker<'_> {
    /// Whether `code` names an endpoint or a followed variable.
    pub(super) fn mentions_followed(&self, code: &impl ToTokens) -> bool {
        let followed =
            |name| matches!(self.meaning(name), Some(Meaning::Endpoint(_) | Meaning::Followed(_)));
        Words::of(code.to_token_stream()).names.iter().any(followed)
    }

    /// A macro in the place of a statement can also declare variables, and so shadow ours.
    pub(super) fn macro_statement(&mut self, expr: &mut Expr, sink: Sink) {
        self.macro_call(expr, sink);
        let Expr::Macro(call) = &*expr else { return };
        let mut confined = false;
        for word in Words::of(call.mac.tokens.clone()).names {
            let Some(Meaning::Followed(slot)) = self.meaning(&word) else { continue };
            if self.slots[slot].message.is_some() || READERS.contains(&name(&call.mac).as_str()) {
                confined = true;
            } else {
                self.graph.events += 1;
                self.store(slot, Value::default());
            }
        }
        if confined {
            *expr = verbatim(quote!((#expr)));
        }
    }

    pub(super) fn macro_call(&mut self, expr: &mut Expr, sink: Sink) {
        let Expr::Macro(syn::ExprMacro { mac: call, .. }) = expr else { return };
        let (name, extent) = (name(call), Extent::of(call));
        let follows = !self.is_detached();
        match name.as_str() {
            "select" if self.is_followed_select(call) => return self.select(expr, sink),
            "matches" if follows && self.mentions_followed(&call.tokens) => {
                if let Ok(matching) = call.parse_body_with(matches_arguments) {
                    *expr = Expr::Paren(syn::ExprParen {
                        attrs: Vec::new(),
                        paren_token: Default::default(),
                        expr: Box::new(matching),
                    });
                    return self.pour(expr, sink);
                }
            }
            "assert" | "ensure" if follows => {
                if let Ok((condition, rest)) = call.parse_body_with(first_argument)
                    && self.mentions_followed(&condition)
                {
                    self.assertion(expr, condition, rest);
                    return self.deliver(Value::default(), sink, extent);
                }
            }
            "include" => self.disturb_everything(extent.0),
            _ => {}
        }
        self.unknown_macro(expr);
        if follows
            && matches!(name.as_str(), "panic" | "unreachable" | "todo" | "unimplemented" | "bail")
        {
            return self.diverge(expr);
        }
        if let Sink::Label(..) = sink {
            *expr = self.refuse(extent, super::operations::NOT_A_LABEL);
        }
        self.deliver(Value::default(), sink, extent);
    }

    /// `assert!` and `ensure!`, whose condition is moved out to where it can be followed.
    fn assertion(&mut self, expr: &mut Expr, mut condition: Expr, rest: TokenStream) {
        let Expr::Macro(call) = expr else { return };
        let holds = hygienic("__holds");
        let text = format!("condition failed: `{}`", condition.to_token_stream());
        let rest =
            if rest.clone().into_iter().nth(1).is_none() { quote!(, "{}", #text) } else { rest };
        call.mac.tokens = quote!(#holds #rest);
        self.scoped(|walker| walker.condition(&mut condition));
        self.graph.events += 1;
        self.unknown_macro(expr);
        *expr = parse_quote!(({
            let #holds: bool = #condition;
            #expr;
            __overtake::asserted(#holds);
        }));
    }

    fn unknown_macro(&mut self, expr: &mut Expr) {
        let Expr::Macro(call) = &*expr else { return };
        if let Some(replacement) = self.unparsed(call.mac.tokens.clone(), Some(&name(&call.mac))) {
            *expr = replacement;
            return;
        }
        if READERS.contains(&name(&call.mac).as_str()) {
            // While these are borrowed, not even a macro of the user's with this name can change them.
            let mut read = Words::of(call.mac.tokens.clone()).names;
            read.retain(|word| !self.mutable_slots(word).is_empty());
            if !read.is_empty() {
                *expr = verbatim(quote!((((#(&#read,)*), #expr).1)));
            }
        }
    }

    /// The replacement for the rules of a local macro, if they cannot be allowed.
    pub(super) fn macro_definition(&mut self, definition: &Macro) -> Option<Expr> {
        let words = Words::of(definition.tokens.clone());
        words.names.iter().for_each(|word| self.disturb(word));
        self.hidden_use(&words, "a macro")
    }

    /// Searches tokens that are not parsed. Gives what to put in their place if they are refused.
    pub(super) fn unparsed(
        &mut self,
        tokens: TokenStream,
        macro_name: Option<&str>,
    ) -> Option<Expr> {
        if macro_name.is_none() && tokens.is_empty() {
            return None;
        }
        let words = Words::of(tokens);
        let what = macro_name.map_or("this syntax".to_owned(), |name| format!("`{name}!`"));
        if let Some(replacement) = self.hidden_use(&words, &what) {
            return Some(replacement);
        }
        if !macro_name.is_some_and(|name| READERS.contains(&name)) {
            words.names.iter().for_each(|word| self.disturb(word));
        }
        self.note_macro(words.jump.filter(|_| !words.has_loop));
        match (words.finish, self.context) {
            (None, _)
            | (_, Context::Detached(_) | Context::Callback { sink: Sink::Discard, .. }) => {}
            (Some(finish), Context::Function) if !self.is_helper() => {
                let (goes_on, site) = (self.graph.fork(), self.graph.site(finish));
                self.graph.leave(Node::Return { term: Default::default(), site });
                self.graph.at = goes_on;
            }
            (Some(finish), _) => return Some(self.refuse(finish, JUMP_IN_MACRO)),
        }
        None
    }

    fn hidden_use(&mut self, words: &Words, what: &str) -> Option<Expr> {
        if let Some(endpoint) =
            words.names.iter().find(|word| matches!(self.meaning(word), Some(Meaning::Endpoint(_))))
        {
            let message = format!(
                "the endpoint `{endpoint}` cannot be used inside {what}, where its operations cannot be followed\n\
                 help: do the operation in a `let` before it, and pass the result in"
            );
            return Some(self.refuse(endpoint.span(), message));
        }
        let label = words.labels.iter().find(|label| self.is_label_in_scope(label))?;
        Some(self.refuse(label.span(), JUMP_IN_MACRO))
    }
}
