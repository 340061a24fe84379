//! Macro calls. A few are followed, in ways that hold even if the name is the user's own. The rest
//! are searched for anything that would matter.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, Macro, Pat, Stmt, Token, parse::ParseStream, parse_quote};

use super::{
    Context, Sink, Value, Walker, Words, jumps::JUMP_IN_MACRO, peeled, variables::Meaning, verbatim,
};
use crate::{
    model::flow::Node,
    syntax::{Extent, hygienic},
};

/// Macros that only read their arguments, if they are what their names say.
fn only_reads(name: &str) -> bool {
    const READERS: &str = "anyhow assert assert_eq assert_ne bail dbg debug debug_assert debug_assert_eq debug_assert_ne \
        ensure eprint eprintln error format info matches panic print println todo trace unimplemented unreachable warn write writeln";
    READERS.split(' ').any(|reader| reader == name)
}

fn diverges(name: &str) -> bool {
    matches!(name, "panic" | "unreachable" | "todo" | "unimplemented" | "bail")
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
        Words::of(code.to_token_stream()).uses.iter().any(followed)
    }

    /// A macro in the place of a statement can also declare variables, and so shadow ours.
    pub(super) fn macro_statement(&mut self, expr: &mut Expr, sink: Sink) {
        self.macro_call(expr, sink);
        let Expr::Macro(call) = &*expr else { return };
        let mut confined = false;
        for word in Words::of(call.mac.tokens.clone()).names {
            let Some(Meaning::Followed(slot)) = self.meaning(&word) else { continue };
            if self.slots[slot].message.is_some() || only_reads(&name(&call.mac)) {
                confined = true;
            } else {
                self.forget(slot, &word);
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
        if follows && diverges(&name) {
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
        self.graph.count_stop();
        self.unknown_macro(expr);
        *expr = parse_quote!(({
            let #holds: bool = #condition;
            #expr;
            __overtake::asserted(#holds);
        }));
    }

    fn unknown_macro(&mut self, expr: &mut Expr) {
        let Expr::Macro(call) = &*expr else { return };
        let (words, name) = (Words::of(call.mac.tokens.clone()), name(&call.mac));
        if let Some(replacement) = self.unparsed(&words, &format!("`{name}!`")) {
            *expr = replacement;
            return;
        }
        if diverges(&name) && !self.is_detached() {
            return;
        }
        // A flag that is only read stays followed. The macro gets a copy that it cannot change, in
        // case it is the user's own.
        let mut copied = Vec::new();
        for word in &words.names {
            let is_read = only_reads(&name)
                && !words.has_mut
                && !words.changed.contains(word)
                && !self.is_detached();
            match self.mutable_slots(word)[..] {
                [] => {}
                [slot]
                    if is_read
                        && self.slots[slot].is_bool
                        && self.meaning(word) == Some(Meaning::Followed(slot)) =>
                {
                    copied.extend(Some(word).filter(|word| !copied.contains(word)));
                }
                _ => self.disturb(word),
            }
        }
        if !copied.is_empty() {
            *expr = verbatim(
                quote!((match (#(#copied,)*) { #[allow(unused_variables)] (#(#copied,)*) => #expr })),
            );
        }
    }

    /// The replacement for the rules of a local macro, if they cannot be allowed.
    pub(super) fn macro_definition(&mut self, definition: &Macro) -> Option<Expr> {
        let words = Words::of(definition.tokens.clone());
        self.disturb_all(&words);
        self.hidden_use(&words, "a macro")
    }

    /// Syntax that is newer than our parser.
    pub(super) fn unknown_syntax(&mut self, tokens: TokenStream) -> Option<Expr> {
        let words = Words::of(tokens);
        self.disturb_all(&words);
        self.unparsed(&words, "this syntax")
    }

    /// Gives what to put in the place of tokens that are not parsed, if they are refused.
    fn unparsed(&mut self, words: &Words, what: &str) -> Option<Expr> {
        if let Some(replacement) = self.hidden_use(words, what) {
            return Some(replacement);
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
            words.uses.iter().find(|word| matches!(self.meaning(word), Some(Meaning::Endpoint(_))))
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
