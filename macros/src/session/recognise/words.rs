//! What can be seen in tokens that cannot be parsed, such as the arguments of an unknown macro.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};
use syn::{Ident, Member};

use crate::tokens::{is_group, is_punct, is_word};

/// What code does with a variable, or with a path of fields from one.
#[derive(Clone, PartialEq)]
pub enum Access {
    /// `place.name(…)`.
    Method(Ident),
    /// `function(&mut place)`.
    MutableArgument {
        is_awaited: bool,
    },
    /// `function(place)`.
    Argument {
        is_awaited: bool,
    },
    /// `place = …`.
    Assignment,
    /// Only a field of a log event, as in `?place` or `place = 1`, or a part of a path.
    Incidental,
    Other,
}

/// Tokens that look like `root.member.member`.
pub struct WrittenPlace {
    pub root: Ident,
    pub members: Vec<Member>,
    pub access: Access,
}

/// The ways in which tokens seem to leave the code around them. A closure or an `async` block among
/// them is not searched for `return` or `?`.
#[derive(Clone, Copy, Default)]
pub struct Jumps {
    /// A `break` or `continue`, where the tokens have no loop of their own.
    pub to_loop: Option<Span>,
    /// A `return` of something other than `Err(…)`.
    pub returns: Option<Span>,
    /// A `return` of `Ok(…)` or of nothing.
    pub succeeds: bool,
    /// A `?` or a `return Err(…)`.
    pub fails: bool,
    pub awaits: bool,
}

#[derive(Default)]
pub struct Words {
    /// Every identifier. A macro can make a variable of any of them.
    pub names: Vec<Ident>,
    pub places: Vec<WrittenPlace>,
    /// The labels of loops and blocks.
    pub labels: Vec<Ident>,
    pub jumps: Jumps,
    has_loop: bool,
}

/// Whether the token is `symbol`, and not the start of a longer operator.
fn is_alone(token: Option<&TokenTree>, symbol: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == symbol && punct.spacing() == Spacing::Alone)
}

impl Words {
    /// Reads tokens that are ordinary expressions or statements.
    pub fn of(tokens: TokenStream) -> Self {
        Self::read(tokens, true)
    }

    /// Reads the arguments of a macro that may have a syntax of its own, in which `|name| { … }` is
    /// no closure.
    pub fn of_any_syntax(tokens: TokenStream) -> Self {
        Self::read(tokens, false)
    }

    fn read(tokens: TokenStream, mut has_closures: bool) -> Self {
        let (mut words, mut parameters) = (Self::default(), Vec::new());
        // Each group, and whether it is the body of a closure or an `async` block.
        let mut groups = vec![(tokens, false)];
        while let Some((group, is_deferred)) = groups.pop() {
            let tokens = flattened(group);
            for (index, token) in tokens.iter().enumerate() {
                let (before, after) = (&tokens[..index], &tokens[index + 1..]);
                match token {
                    TokenTree::Group(group) => {
                        let last = before.last();
                        let opens = is_word(last, "async")
                            || is_word(last, "move")
                            || is_punct(last, '|') && has_closures && is_closure_head(before)
                            || ends_with_a_return_type(before);
                        let is_body = opens && group.delimiter() == Delimiter::Brace;
                        groups.push((group.stream(), is_deferred || is_body));
                    }
                    TokenTree::Ident(word)
                        if is_punct(before.last(), '|')
                            && is_punct(after.first(), '|')
                            && is_closure_head(&tokens[..index + 2]) =>
                    {
                        words.names.push(word.clone());
                        parameters.push(word.clone());
                    }
                    TokenTree::Ident(word) => words.add(word, before, after, is_deferred),
                    TokenTree::Punct(punct) if punct.as_char() == '?' => {
                        words.jumps.fails |= !is_deferred && !begins_operand(before);
                    }
                    _ => {}
                }
            }
            // What is nested deeper is most likely an expression.
            has_closures = true;
        }
        words.places.retain(|place| !parameters.contains(&place.root));
        words.jumps.to_loop = words.jumps.to_loop.filter(|_| !words.has_loop);
        words
    }

    fn add(&mut self, word: &Ident, before: &[TokenTree], after: &[TokenTree], is_deferred: bool) {
        if is_punct(before.last(), '\'') {
            return self.labels.push(word.clone());
        }
        let jumps = &mut self.jumps;
        match word.to_string().as_str() {
            "break" | "continue" => jumps.to_loop = Some(word.span()),
            "loop" | "while" | "for" => self.has_loop = true,
            "await" => jumps.awaits = true,
            "return" if is_deferred => {}
            "return" => {
                let mut value = after.iter().take_while(|token| !is_punct(*token, ';'));
                let first = value.next();
                let gives_up = is_word(first, "Err") && !value.any(|token| is_punct(token, '.'));
                jumps.fails |= gives_up;
                jumps.succeeds |= first.is_none() || is_punct(first, ',') || is_word(first, "Ok");
                jumps.returns = jumps.returns.or((!gives_up).then(|| word.span()));
            }
            _ => {
                let is_member =
                    is_punct(before.last(), '.') && !is_punct(before.iter().nth_back(1), '.');
                if !is_member && !is_alone(after.first(), ':') {
                    self.places.push(place(word, before, after));
                }
                self.names.push(word.clone());
            }
        }
    }
}

/// The tokens of `stream`, without the invisible brackets around a `$fragment`.
fn flattened(stream: TokenStream) -> Vec<TokenTree> {
    let flatten = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            flattened(group.stream())
        }
        other => vec![other],
    };
    stream.into_iter().flat_map(flatten).collect()
}

/// The place that begins with `root`, which stands between `before` and `after`.
fn place(root: &Ident, before: &[TokenTree], mut after: &[TokenTree]) -> WrittenPlace {
    let (mut members, mut method) = (Vec::new(), None);
    while let [dot, name, rest @ ..] = after
        && is_alone(Some(dot), '.')
    {
        let is_called =
            is_punct(rest.first(), ':') || is_group(rest.first(), Delimiter::Parenthesis);
        match syn::parse2(name.clone().into()) {
            Ok(Member::Named(name)) if is_called => method = Some(name),
            Ok(member) => members.push(member),
            Err(_) => break,
        }
        after = rest;
    }
    let is_last = after.is_empty() || is_punct(after.first(), ',');
    let is_assigned = is_punct(after.first(), '=')
        && !is_punct(after.get(1), '=')
        && !is_punct(after.get(1), '>');
    let is_debugged =
        is_last && is_punct(before.last(), '?') && begins_operand(&before[..before.len() - 1]);
    let is_borrowed = is_word(before.last(), "mut") || is_punct(before.last(), '*');
    // The macro may well await its argument.
    let access = match method {
        Some(method) => Access::Method(method),
        None if is_assigned && (is_borrowed || !members.is_empty()) => Access::Assignment,
        None if is_assigned || is_debugged || is_in_a_path(before, after) => Access::Incidental,
        None if is_last && is_borrowed => Access::MutableArgument { is_awaited: true },
        None if is_last => Access::Argument { is_awaited: true },
        None => Access::Other,
    };
    WrittenPlace { root: root.clone(), members, access }
}

/// Whether an expression would begin after `before`.
fn begins_operand(before: &[TokenTree]) -> bool {
    before.is_empty() || is_punct(before.last(), ',') || is_punct(before.last(), '=')
}

/// Whether the name between `before` and `after` is a part of a path, or names a macro.
fn is_in_a_path(before: &[TokenTree], after: &[TokenTree]) -> bool {
    (is_punct(before.last(), ':') && is_punct(before.iter().nth_back(1), ':'))
        || (is_punct(after.first(), ':') && is_punct(after.get(1), ':'))
        || (is_punct(after.first(), '!') && matches!(after.get(1), Some(TokenTree::Group(_))))
}

/// Whether `tokens` end with `|…|` in a place where only a closure can begin.
fn is_closure_head(tokens: &[TokenTree]) -> bool {
    let Some(open) = tokens[..tokens.len() - 1].iter().rposition(|token| is_punct(token, '|'))
    else {
        return false;
    };
    let before = tokens[..open].last();
    before.is_none()
        || is_punct(before, ',')
        || is_punct(before, '=')
        || is_word(before, "move")
        || is_word(before, "async")
}

/// Whether `tokens` end with `| -> Type`, so that a closure's body is still to come.
fn ends_with_a_return_type(tokens: &[TokenTree]) -> bool {
    let is_arrow = |three: &[TokenTree]| {
        is_punct(three.first(), '|') && is_punct(three.get(1), '-') && is_punct(three.last(), '>')
    };
    let Some(arrow) = tokens.windows(3).rposition(is_arrow) else { return false };
    // In a type, braces are around a generic argument.
    !tokens[arrow..].windows(2).any(|pair| {
        is_group(&pair[1], Delimiter::Brace)
            && !is_punct(pair.first(), '<')
            && !is_punct(pair.first(), ',')
    })
}
