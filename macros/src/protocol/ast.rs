//! The syntax of `protocol!`. Tokens are kept for their spans.

use proc_macro2::Span;
use syn::{
    Attribute, Ident, Label, Lifetime, Result, Token, Type, Visibility, braced,
    ext::IdentExt,
    parenthesized,
    parse::{Parse, ParseStream},
    punctuated::Punctuated,
    token,
    visit_mut::VisitMut,
};

use crate::groups::KeepPrecedence;

syn::custom_keyword!(phase);

/// How deep blocks may nest. The passes recurse on that, and on nothing else.
const MAX_NESTING: usize = 100;

const MAX_ROLES: usize = overtake_checker::MAX_PEERS;

pub struct Declaration {
    pub attrs: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub roles: Vec<Ident>,
    pub steps: Vec<Step>,
    /// Steps that do not parse are left out, so that the roles can still be generated.
    pub syntax_error: Option<syn::Error>,
}

pub enum Step {
    Exchange { from: Ident, to: Vec<Ident>, arms: Vec<Arm> },
    Loop { keyword: Span, label: Option<Lifetime>, body: Vec<Step> },
    Break(Span, Option<Lifetime>),
    Continue(Span, Option<Lifetime>),
    Return(Span),
    Phase { docs: Vec<Attribute>, name: Ident },
}

pub struct Arm {
    pub messages: Vec<Message>,
    pub body: Vec<Step>,
}

pub struct Message {
    pub docs: Vec<Attribute>,
    pub label: Ident,
    pub payloads: Vec<Type>,
}

impl Step {
    pub fn span(&self) -> Span {
        match self {
            Step::Exchange { from: name, .. } | Step::Phase { name, .. } => name.span(),
            Step::Loop { keyword, .. }
            | Step::Break(keyword, _)
            | Step::Continue(keyword, _)
            | Step::Return(keyword) => *keyword,
        }
    }
}

impl Parse for Declaration {
    fn parse(input: ParseStream) -> Result<Self> {
        let attrs = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        if input.parse::<Option<Token![mod]>>()?.is_none() {
            return Err(input.error("expected a protocol, as in `mod name(Client, Server) { … }`"));
        }
        let name: Ident = input.parse()?;
        if !input.peek(token::Paren) {
            return Err(syn::Error::new(
                name.span(),
                format!("name the roles, as in `mod {name}(Client, Server)`"),
            ));
        }
        let (roles, body);
        let parentheses = parenthesized!(roles in input);
        let roles: Vec<Ident> =
            roles.parse_terminated(Ident::parse, Token![,])?.into_iter().collect();
        if roles.len() < 2 {
            return Err(syn::Error::new(parentheses.span.join(), "a protocol needs two roles"));
        } else if let Some(extra) = roles.get(MAX_ROLES) {
            return Err(syn::Error::new(
                extra.span(),
                format!("too many roles: a protocol may have {MAX_ROLES}"),
            ));
        }
        if let Some(again) = roles.iter().enumerate().find(|&(index, role)| {
            roles[..index].iter().any(|earlier| earlier.unraw() == role.unraw())
        }) {
            return Err(syn::Error::new(
                again.1.span(),
                format!("the role `{}` is named twice", again.1),
            ));
        }
        if let Some((role, other)) =
            roles.iter().find_map(|role| Some((role, generated(&roles, role)?)))
        {
            return Err(syn::Error::new(
                role.span(),
                format!("`{role}` is already {other}; give this role another name"),
            ));
        }
        braced!(body in input);
        let parsed = steps(&body.fork(), 0);
        body.parse::<proc_macro2::TokenStream>()?;
        let (steps, syntax_error) = match parsed {
            Ok(steps) => (steps, None),
            Err(error) => (Vec::new(), Some(error)),
        };
        Ok(Self { attrs, visibility, name, roles, steps, syntax_error })
    }
}

/// What a module gets for its `roles`, if one of those items has the name `name`.
pub fn generated(roles: &[Ident], name: &Ident) -> Option<&'static str> {
    let (name, is_crowd) = (name.unraw().to_string(), roles.len() > 2);
    let is_for_a_role = |prefix| {
        name.strip_prefix(prefix).is_some_and(|rest| roles.iter().any(|role| role.unraw() == rest))
    };
    Some(match () {
        () if is_crowd && (name == "FromAny" || name == "Any") => {
            "used for `FromAny`, the enum of all the messages"
        }
        () if is_crowd && is_for_a_role("PeersOf") => "the struct of a role's streams",
        () if is_for_a_role("From") => "the enum of a role's messages",
        () => return None,
    })
}

fn steps(input: ParseStream, depth: usize) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    while !input.is_empty() {
        if input.parse::<Option<Token![;]>>()?.is_none()
            && !step(input, depth, &mut steps)?
            && !input.is_empty()
        {
            input.parse::<Token![;]>()?;
        }
    }
    Ok(steps)
}

fn block(input: ParseStream, depth: usize) -> Result<Vec<Step>> {
    let content;
    braced!(content in input);
    steps(&content, depth + 1)
}

/// Parses one step or block into `steps`. True if it ends with a brace, and so needs no separator.
fn step(input: ParseStream, depth: usize, steps: &mut Vec<Step>) -> Result<bool> {
    if depth > MAX_NESTING {
        return Err(
            input.error(format!("too deep: the steps of a protocol may nest {MAX_NESTING} deep"))
        );
    }
    let docs = doc_comments(input)?;
    let (step, braced) = if input.peek(token::Brace) {
        steps.extend(block(input, depth)?);
        return Ok(true);
    } else if input.peek(Lifetime) || input.peek(Token![loop]) {
        let label = input.parse::<Option<Label>>()?.map(|label| label.name);
        let keyword = input.parse::<Token![loop]>()?.span;
        (Step::Loop { keyword, label, body: block(input, depth)? }, true)
    } else if let Some(keyword) = input.parse::<Option<Token![break]>>()? {
        (Step::Break(keyword.span, input.parse()?), false)
    } else if let Some(keyword) = input.parse::<Option<Token![continue]>>()? {
        (Step::Continue(keyword.span, input.parse()?), false)
    } else if let Some(keyword) = input.parse::<Option<Token![return]>>()? {
        (Step::Return(keyword.span), false)
    } else if input.peek(phase) && input.peek2(Ident) {
        input.parse::<phase>()?;
        (Step::Phase { docs, name: input.parse()? }, false)
    } else if input.peek(Ident) && input.peek2(Token![->]) {
        let from = input.parse()?;
        input.parse::<Token![->]>()?;
        let to =
            Punctuated::<Ident, Token![,]>::parse_separated_nonempty(input)?.into_iter().collect();
        let next = input.lookahead1();
        if next.peek(token::Brace) {
            (Step::Exchange { from, to, arms: arms(input, depth, &docs)? }, true)
        } else if next.peek(Token![:]) {
            input.parse::<Token![:]>()?;
            let arm = Arm { messages: messages(input, &docs)?, body: Vec::new() };
            (Step::Exchange { from, to, arms: vec![arm] }, false)
        } else {
            return Err(next.error());
        }
    } else {
        return Err(input.error("expected a step: `A -> B: Message;`, `A -> B { … }`, `loop`, `break`, `continue`, `return` or `phase Name;`"));
    };
    steps.push(step);
    Ok(braced)
}

fn arms(input: ParseStream, depth: usize, docs: &[Attribute]) -> Result<Vec<Arm>> {
    let content;
    let braces = braced!(content in input);
    let mut arms = Vec::new();
    while !content.is_empty() {
        let mut arm = Arm { messages: messages(&content, docs)?, body: Vec::new() };
        content.parse::<Token![=>]>()?;
        let braced = step(&content, depth + 1, &mut arm.body)?;
        if content.peek(Token![,]) || !(braced || content.is_empty()) {
            content.parse::<Token![,]>()?;
        }
        arms.push(arm);
    }
    if arms.is_empty() {
        return Err(syn::Error::new(braces.span.join(), "a choice needs at least one message"));
    }
    Ok(arms)
}

/// `M | N(T)`. A message with no doc comment of its own gets its step's.
fn messages(input: ParseStream, step_docs: &[Attribute]) -> Result<Vec<Message>> {
    let mut messages = Vec::new();
    input.parse::<Option<Token![|]>>()?;
    loop {
        let docs = Some(doc_comments(input)?)
            .filter(|docs| !docs.is_empty())
            .unwrap_or_else(|| step_docs.to_vec());
        let label: Ident = input.parse()?;
        let mut payloads = Vec::new();
        let unnamed =
            || format!("payloads have no names: write `{label}(Type, Type)`, or pass a struct");
        if input.peek(token::Brace) {
            return Err(input.error(unnamed()));
        } else if input.peek(token::Paren) {
            let content;
            let parentheses = parenthesized!(content in input);
            if content.peek(Ident) && content.peek2(Token![:]) && !content.peek2(Token![::]) {
                return Err(content.error(unnamed()));
            }
            payloads.extend(content.parse_terminated(Type::parse, Token![,])?);
            payloads.iter_mut().for_each(|payload| KeepPrecedence.visit_type_mut(payload));
            if payloads.is_empty() {
                return Err(syn::Error::new(
                    parentheses.span.join(),
                    format!("`{label}` has no payload: remove the `()`"),
                ));
            }
        }
        messages.push(Message { docs, label, payloads });
        if input.parse::<Option<Token![|]>>()?.is_none() {
            return Ok(messages);
        }
    }
}

fn doc_comments(input: ParseStream) -> Result<Vec<Attribute>> {
    let attrs = input.call(Attribute::parse_outer)?;
    match attrs.iter().find(|attr| !attr.path().is_ident("doc")) {
        Some(other) => {
            Err(syn::Error::new_spanned(other, "only doc comments can go on steps and messages"))
        }
        None => Ok(attrs),
    }
}
