//! What can be seen in tokens that are not parsed, such as the arguments of a macro.

use proc_macro2::{Delimiter, Ident, Spacing, Span, TokenStream, TokenTree};

#[derive(Default)]
pub struct Words {
    /// Every identifier. A macro can make a variable of any of them.
    pub names: Vec<Ident>,
    /// Those that look like uses of a variable, not fields, methods or a closure's parameters.
    pub uses: Vec<Ident>,
    /// Those of the uses that are not the name of a field to log, as in `name = 1`, or its value,
    /// as in `?name`.
    pub operands: Vec<Ident>,
    /// Those that are assigned, or have a method called on them.
    pub changed: Vec<Ident>,
    /// Those that are more than a whole argument to format, or the name of a field to log.
    computed: Vec<Ident>,
    logged: Vec<Ident>,
    pub has_mut: bool,
    pub labels: Vec<Ident>,
    /// A `break` or `continue`.
    pub jump: Option<Span>,
    pub has_loop: bool,
    /// A `return` of something other than `Err(…)`, outside closures and `async` blocks.
    pub finish: Option<Span>,
    /// One of those returns `Ok(…)`, or nothing.
    pub succeeds: bool,
    /// A `?` or a `return Err(…)`, outside closures and `async` blocks.
    pub fails: bool,
    pub awaits: bool,
}

fn is(token: Option<&TokenTree>, symbol: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == symbol)
}

/// Whether the token is `symbol`, and not the start of a longer operator.
fn is_alone(token: Option<&TokenTree>, symbol: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == symbol && punct.spacing() == Spacing::Alone)
}

fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(found)) if found == word)
}

impl Words {
    /// For tokens that are ordinary expressions or statements.
    pub fn of(tokens: TokenStream) -> Self {
        Self::read(tokens, true)
    }

    /// For the arguments of a macro that may have a syntax of its own, in which `|name| { … }` is
    /// no closure.
    pub fn of_any_syntax(tokens: TokenStream) -> Self {
        Self::read(tokens, false)
    }

    pub fn is_only_formatted(&self, name: &Ident) -> bool {
        !self.computed.contains(name)
    }

    /// Whether it is in `?name`.
    pub fn is_logged_value(&self, name: &Ident) -> bool {
        self.logged.contains(name)
    }

    pub fn distinct_names(&self) -> impl Iterator<Item = &Ident> {
        let names = self.names.iter().enumerate();
        names.filter(|&(index, name)| !self.names[..index].contains(name)).map(|(_, name)| name)
    }

    fn read(tokens: TokenStream, mut has_closures: bool) -> Self {
        let (mut words, mut parameters) = (Self::default(), Vec::new());
        // Each group, and whether it is the body of a closure or an `async` block.
        let (mut groups, mut is_outermost) = (vec![(tokens, false)], true);
        while let Some((group, detached)) = groups.pop() {
            let tokens: Vec<TokenTree> = group.into_iter().collect();
            for (index, token) in tokens.iter().enumerate() {
                let (before, after) = (&tokens[..index], &tokens[index + 1..]);
                match token {
                    TokenTree::Group(group) => {
                        let last = before.last();
                        let opens = is_word(last, "async")
                            || is_word(last, "move")
                            || is(last, '|') && has_closures && is_closure_head(before)
                            || ends_with_a_return_type(before);
                        groups.push((
                            group.stream(),
                            detached || (opens && group.delimiter() == Delimiter::Brace),
                        ));
                    }
                    TokenTree::Ident(word)
                        if is(before.last(), '|')
                            && is(after.first(), '|')
                            && is_closure_head(&tokens[..index + 2]) =>
                    {
                        words.names.push(word.clone());
                        parameters.push(word.clone());
                    }
                    TokenTree::Ident(word) => {
                        words.add(word, before, after, detached);
                        if !(is_outermost && is_only_formatted(before, after)) {
                            words.computed.push(word.clone());
                        }
                    }
                    TokenTree::Punct(punct) if punct.as_char() == '?' => {
                        words.fails |= !detached && !begins_operand(before)
                    }
                    _ => {}
                }
            }
            // What is nested deeper is most likely an expression.
            (has_closures, is_outermost) = (true, false);
        }
        words.uses.retain(|word| !parameters.contains(word));
        words.operands.retain(|word| !parameters.contains(word));
        words
    }

    fn add(&mut self, word: &Ident, before: &[TokenTree], after: &[TokenTree], detached: bool) {
        if is(before.last(), '\'') {
            return self.labels.push(word.clone());
        }
        match word.to_string().as_str() {
            "break" | "continue" => self.jump = Some(word.span()),
            "loop" | "while" | "for" => self.has_loop = true,
            "await" => self.awaits = true,
            "mut" => self.has_mut = true,
            "return" => {
                let mut value = after.iter().take_while(|token| !is(Some(token), ';'));
                let first = value.next();
                let gives_up = is_word(first, "Err") && !value.any(|token| is(Some(token), '.'));
                let is_bare = first.is_none() || is(first, ',');
                self.fails |= gives_up && !detached;
                self.succeeds |= (is_bare || is_word(first, "Ok")) && !detached;
                self.finish = self.finish.or((!gives_up && !detached).then(|| word.span()));
            }
            _ => {
                let is_member = is(before.last(), '.') && !is(before.iter().nth_back(1), '.');
                if !is_member && !is_alone(after.first(), ':') {
                    self.uses.push(word.clone());
                    let is_operand = !is_logged(before, after) && !is_in_a_path(before, after);
                    self.logged.extend(is(before.last(), '?').then(|| word.clone()));
                    self.operands.extend(is_operand.then(|| word.clone()));
                }
                let compound = ['|', '&', '^'].into_iter().any(|symbol| is(after.first(), symbol))
                    && is(after.get(1), '=');
                if is_alone(after.first(), '=') || is_alone(after.first(), '.') || compound {
                    self.changed.push(word.clone());
                }
                self.names.push(word.clone());
            }
        }
    }
}

/// Whether an expression would begin after `before`.
fn begins_operand(before: &[TokenTree]) -> bool {
    before.is_empty() || is(before.last(), ',') || is(before.last(), '=')
}

/// Whether the name between `before` and `after` is in `name = …`, `name.part = …` or `?name`.
fn is_logged(before: &[TokenTree], mut after: &[TokenTree]) -> bool {
    if let Some((last, earlier)) = before.split_last()
        && is(Some(last), '?')
    {
        return begins_operand(earlier) && (after.is_empty() || is(after.first(), ','));
    }
    while let [dot, TokenTree::Ident(_), rest @ ..] = after
        && is(Some(dot), '.')
    {
        after = rest;
    }
    is(after.first(), '=') && !is(after.get(1), '=') && !is(after.get(1), '>')
}

/// Whether the name between `before` and `after` is in `name`, `?name`, `%name`, `&name` or `name = …`.
fn is_only_formatted(before: &[TokenTree], after: &[TokenTree]) -> bool {
    let has_sigil = ['?', '%', '&'].into_iter().any(|sigil| is(before.last(), sigil));
    begins_operand(&before[..before.len() - usize::from(has_sigil)])
        && (after.is_empty() || is(after.first(), ',') || is_logged(before, after))
}

/// Whether the name between `before` and `after` is a part of a path, or names a macro.
fn is_in_a_path(before: &[TokenTree], after: &[TokenTree]) -> bool {
    (is(before.last(), ':') && is(before.iter().nth_back(1), ':'))
        || (is(after.first(), ':') && is(after.get(1), ':'))
        || (is(after.first(), '!') && matches!(after.get(1), Some(TokenTree::Group(_))))
}

/// Whether `tokens` end with `|…|` in a place where only a closure can begin.
fn is_closure_head(tokens: &[TokenTree]) -> bool {
    let Some(open) = tokens[..tokens.len() - 1].iter().rposition(|token| is(Some(token), '|'))
    else {
        return false;
    };
    let before = tokens[..open].last();
    before.is_none()
        || is(before, ',')
        || is(before, '=')
        || is_word(before, "move")
        || is_word(before, "async")
}

/// Whether `tokens` end with `| -> Type`, so that a closure's body is still to come.
fn ends_with_a_return_type(tokens: &[TokenTree]) -> bool {
    let is_arrow = |three: &[TokenTree]| {
        is(three.first(), '|') && is(three.get(1), '-') && is(three.last(), '>')
    };
    let Some(arrow) = tokens.windows(3).rposition(is_arrow) else { return false };
    // In a type, braces are round a generic argument.
    !tokens[arrow..].windows(2).any(|pair| {
        matches!(&pair[1], TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
            && !is(pair.first(), '<')
            && !is(pair.first(), ',')
    })
}
