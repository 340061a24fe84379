//! Reads the declarations of one call, without what `#[cfg]` removes from them.

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::{
    Attribute, Generics, Ident, Label, Lifetime, Result, Token, Type, braced,
    ext::IdentExt,
    parenthesized,
    parse::{Parse, ParseStream},
    punctuated::Punctuated,
    token,
    visit_mut::VisitMut,
};

use super::{
    ast::{Arm, Declaration, Inclusion, MAX_NESTING, Message, Payload, Step, generated},
    generics::Parameters,
};
use crate::{cfg::Conditions, groups::KeepPrecedence, syntax::capitalised};

syn::custom_keyword!(abort);
syn::custom_keyword!(barrier);
syn::custom_keyword!(phase);

const MAX_ROLES: usize = overtake_checker::MAX_PEERS;

pub fn declarations(input: ParseStream, conditions: &mut Conditions) -> Result<Vec<Declaration>> {
    let mut declarations = Vec::new();
    loop {
        declarations.extend(Reader(conditions).declaration(input)?);
        if input.is_empty() {
            return Ok(declarations);
        }
    }
}

/// The name of one role.
fn role(input: ParseStream) -> Result<Ident> {
    let name: Ident = input.parse()?;
    if input.peek(token::Bracket) {
        return Err(input.error(format!(
            "a protocol has no families of roles, so `{name}` cannot have a number or an index\n\
             help: name each role, as in `{name}1, {name}2`, and send to them all with `A -> {name}1, {name}2`\n\
             help: if they never talk to each other, give each a two-role session of its own"
        )));
    }
    Ok(name)
}

fn roles(input: ParseStream) -> Result<Vec<Ident>> {
    let roles;
    let parentheses = parenthesized!(roles in input);
    let roles: Vec<Ident> = roles.parse_terminated(role, Token![,])?.into_iter().collect();
    if roles.len() < 2 {
        return Err(syn::Error::new(parentheses.span.join(), "a protocol needs two roles"));
    } else if let Some(extra) = roles.get(MAX_ROLES) {
        return Err(syn::Error::new(
            extra.span(),
            format!("too many roles: a protocol may have {MAX_ROLES}"),
        ));
    }
    if let Some(again) = roles
        .iter()
        .enumerate()
        .find(|&(index, role)| roles[..index].iter().any(|earlier| earlier.unraw() == role.unraw()))
    {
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
    Ok(roles)
}

/// `name(A, B)` or `name::<T>(A, B)`.
fn inclusion(input: ParseStream) -> Result<Inclusion> {
    let (name, mut arguments, roles): (Ident, _, _);
    (name, arguments) = (input.parse()?, Vec::new());
    if input.parse::<Option<Token![::]>>()?.is_some() && !input.peek(Token![<]) {
        let message = "only a protocol of the same `protocol!` call can be included\nhelp: declare both in one call, and write its bare name";
        return Err(syn::Error::new(name.span(), message));
    }
    if input.parse::<Option<Token![<]>>()?.is_some() {
        while input.parse::<Option<Token![>]>>()?.is_none() {
            arguments.push(input.parse()?);
            if !input.peek(Token![>]) {
                input.parse::<Token![,]>()?;
            }
        }
    }
    parenthesized!(roles in input);
    let roles = roles.parse_terminated(Ident::parse, Token![,])?.into_iter().collect();
    Ok(Inclusion { name, arguments, roles, body: Vec::new() })
}

/// Whether `tokens` have a name in lower case, and then one colon.
fn has_named_fields(tokens: TokenStream) -> bool {
    let mut pending = vec![tokens];
    while let Some(tokens) = pending.pop() {
        let mut is_after_name = false;
        for token in tokens {
            match &token {
                TokenTree::Group(group) => pending.push(group.stream()),
                TokenTree::Punct(it)
                    if is_after_name && it.as_char() == ':' && it.spacing() == Spacing::Alone =>
                {
                    return true;
                }
                _ => {}
            }
            is_after_name = matches!(&token, TokenTree::Ident(name) if !capitalised(name));
        }
    }
    false
}

struct Reader<'a>(&'a mut Conditions);

impl Reader<'_> {
    fn declaration(&mut self, input: ParseStream) -> Result<Option<Declaration>> {
        let mut attrs = input.call(Attribute::parse_outer)?;
        let is_there = self.0.keep(&mut attrs);
        let visibility = input.parse()?;
        if input.parse::<Option<Token![mod]>>()?.is_none() {
            return Err(input.error("expected a protocol, as in `mod name(Client, Server) { … }`"));
        }
        let (name, mut generics): (Ident, Generics) = (input.parse()?, input.parse()?);
        if !input.peek(token::Paren) {
            return Err(syn::Error::new(
                name.span(),
                format!("name the roles, as in `mod {name}(Client, Server)`"),
            ));
        }
        let (roles, body);
        roles = self::roles(input)?;
        generics.where_clause = input.parse()?;
        let parameters = Parameters::new(generics, &name, &roles)?;
        braced!(body in input);
        let parsed = self.steps(&body.fork(), 0);
        let has_named_fields = has_named_fields(body.parse()?);
        let (steps, flaw) = match parsed {
            Ok(steps) => (steps, None),
            Err(error) => (Vec::new(), Some(error)),
        };
        let declaration = Declaration {
            attrs,
            visibility,
            name,
            parameters,
            roles,
            steps,
            flaw,
            has_named_fields,
        };
        Ok(is_there.then_some(declaration))
    }

    fn steps(&mut self, input: ParseStream, depth: usize) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        while !input.is_empty() {
            if input.parse::<Option<Token![;]>>()?.is_none()
                && !self.step(input, depth, &mut steps)?
                && !input.is_empty()
            {
                input.parse::<Token![;]>()?;
            }
        }
        Ok(steps)
    }

    fn block(&mut self, input: ParseStream, depth: usize) -> Result<Vec<Step>> {
        let content;
        braced!(content in input);
        self.steps(&content, depth + 1)
    }

    /// Parses one step or block into `steps`. True if it ends with a block, and so needs no separator.
    fn step(&mut self, input: ParseStream, depth: usize, steps: &mut Vec<Step>) -> Result<bool> {
        if depth > MAX_NESTING {
            return Err(input
                .error(format!("too deep: the steps of a protocol may nest {MAX_NESTING} deep")));
        }
        let docs = self.doc_comments(input)?;
        let (is_there, docs) = (docs.is_some(), docs.unwrap_or_default());
        let (step, braced) = if input.peek(token::Brace) {
            steps.extend(self.block(input, depth)?.into_iter().filter(|_| is_there));
            return Ok(true);
        } else if input.peek(Lifetime) || input.peek(Token![loop]) {
            let label = input.parse::<Option<Label>>()?.map(|label| label.name);
            let keyword = input.parse::<Token![loop]>()?.span;
            (Step::Loop { keyword, label, body: self.block(input, depth)? }, true)
        } else if let Some(keyword) = input.parse::<Option<Token![break]>>()? {
            (Step::Break(keyword.span, input.parse()?), false)
        } else if let Some(keyword) = input.parse::<Option<Token![continue]>>()? {
            (Step::Continue(keyword.span, input.parse()?), false)
        } else if let Some(keyword) = input.parse::<Option<Token![return]>>()? {
            (Step::Return(keyword.span), false)
        } else if input.peek(phase) && input.peek2(Ident) {
            input.parse::<phase>()?;
            (Step::Phase { docs, name: input.parse()? }, false)
        } else if input.peek(Ident) && (input.peek2(Token![->]) || input.peek2(token::Bracket)) {
            self.exchange(input, depth, &docs)?
        } else if input.peek(Ident)
            && (input.peek2(token::Paren) || input.peek2(Token![::]) || input.peek2(Token![<]))
        {
            (Step::Include(inclusion(input)?), false)
        } else if let Some(keyword) = input.parse::<Option<abort>>()? {
            (Step::Abort(keyword.span), false)
        } else if let Some(keyword) = input.parse::<Option<barrier>>()? {
            (Step::Barrier(keyword.span), false)
        } else {
            return Err(input.error("expected a step: `A -> B: Message;`, `A -> B { … }`, `loop`, `break`, `continue`, `return`, `abort`, `barrier;`, `phase Name;` or `other_protocol(A, B);`"));
        };
        let has_no_message = matches!(&step, Step::Exchange { arms, .. } if arms.is_empty());
        steps.extend((is_there && !has_no_message).then_some(step));
        Ok(braced)
    }

    fn exchange(
        &mut self,
        input: ParseStream,
        depth: usize,
        docs: &[Attribute],
    ) -> Result<(Step, bool)> {
        let from: Ident = role(input)?;
        input.parse::<Token![->]>()?;
        let to = Vec::from_iter(Punctuated::<Ident, Token![,]>::parse_separated_nonempty_with(
            input, role,
        )?);
        if input.peek(Token![|]) {
            return Err(input.error(format!(
                "a step cannot choose between receivers: a choice picks a label, and all its receivers get that\n\
                 help: tell each of them which is meant, as in `{from} -> A, B {{ ForA => {from} -> A: Job(T), ForB => {from} -> B: Job(T) }}`"
            )));
        }
        let next = input.lookahead1();
        let (mut arms, braced) = if next.peek(token::Brace) {
            (self.arms(input, depth, docs)?, true)
        } else if next.peek(Token![:]) {
            input.parse::<Token![:]>()?;
            (vec![Arm { messages: self.messages(input, docs)?, body: Vec::new() }], false)
        } else {
            return Err(next.error());
        };
        arms.retain(|arm| !arm.messages.is_empty());
        Ok((Step::Exchange { from, to, arms }, braced))
    }

    fn arms(&mut self, input: ParseStream, depth: usize, docs: &[Attribute]) -> Result<Vec<Arm>> {
        let content;
        let braces = braced!(content in input);
        let mut arms = Vec::new();
        while !content.is_empty() {
            let mut arm = Arm { messages: self.messages(&content, docs)?, body: Vec::new() };
            content.parse::<Token![=>]>()?;
            let braced = self.step(&content, depth + 1, &mut arm.body)?;
            if content.peek(Token![,]) || !(braced || content.is_empty()) {
                content.parse::<Token![,]>().map_err(|error| {
                    let help =
                        "end an arm with `,`; for several steps, write `Label => { step; step; }`";
                    syn::Error::new(error.span(), format!("expected `,`\nhelp: {help}"))
                })?;
            }
            arms.push(arm);
        }
        if arms.is_empty() {
            return Err(syn::Error::new(braces.span.join(), "a choice needs at least one message"));
        }
        Ok(arms)
    }

    /// `M | N(T) | O { name: T }`. A message with no doc comment of its own gets its step's.
    fn messages(&mut self, input: ParseStream, step_docs: &[Attribute]) -> Result<Vec<Message>> {
        let mut messages = Vec::new();
        input.parse::<Option<Token![|]>>()?;
        loop {
            let (docs, label) = (self.doc_comments(input)?, input.parse()?);
            let payloads = self.payloads(input, &label)?;
            let docs = docs.map(|docs| if docs.is_empty() { step_docs.to_vec() } else { docs });
            messages.extend(docs.map(|docs| Message { docs, label, payloads }));
            if input.parse::<Option<Token![|]>>()?.is_none() {
                return Ok(messages);
            }
        }
    }

    fn payloads(&mut self, input: ParseStream, label: &Ident) -> Result<Vec<Payload>> {
        let (content, mut payloads, are_named);
        (payloads, are_named) = (Vec::<Payload>::new(), input.peek(token::Brace));
        let (span, brackets) = match () {
            () if are_named => (braced!(content in input).span, "{}"),
            () if input.peek(token::Paren) => (parenthesized!(content in input).span, "()"),
            () => return Ok(payloads),
        };
        if content.is_empty() {
            let message = format!("`{label}` has no payload: remove the `{brackets}`");
            return Err(syn::Error::new(span.join(), message));
        }
        while !content.is_empty() {
            let (docs, mut name) = (self.doc_comments(&content)?, None);
            if are_named
                != (content.peek(Ident) && content.peek2(Token![:]) && !content.peek2(Token![::]))
            {
                return Err(content.error(format!(
                    "write payloads as `{label}(Type, Type)`, or with names as `{label} {{ name: Type, name: Type }}`"
                )));
            } else if are_named {
                name = Some(content.parse::<Ident>()?);
                content.parse::<Token![:]>()?;
            }
            let mut ty: Type = content.parse()?;
            KeepPrecedence.visit_type_mut(&mut ty);
            payloads.extend(docs.map(|docs| Payload { docs, name, ty }));
            if !content.is_empty() {
                content.parse::<Token![,]>()?;
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        match payloads
            .iter()
            .flat_map(|payload| &payload.name)
            .find(|name| !seen.insert(name.unraw()))
        {
            Some(again) => Err(syn::Error::new(
                again.span(),
                format!("`{label}` already has a field named `{again}`"),
            )),
            None => Ok(payloads),
        }
    }

    /// `None` if a `#[cfg]` among them removes what they are on.
    fn doc_comments(&mut self, input: ParseStream) -> Result<Option<Vec<Attribute>>> {
        let mut attrs = input.call(Attribute::parse_outer)?;
        if !self.0.keep(&mut attrs) {
            return Ok(None);
        }
        match attrs.iter().find(|attr| !attr.path().is_ident("doc")) {
            Some(other) => Err(syn::Error::new_spanned(
                other,
                "only doc comments and `#[cfg(…)]` can go on steps, messages and fields",
            )),
            None => Ok(Some(attrs)),
        }
    }
}
