//! Tokens to terms. Open brackets are kept on a stack, so no input deepens the call stack.

use rustc_hash::FxHashMap;

use super::{
    MAX_NESTING, MAX_TEXT_BYTES, ParseError, Position,
    lexer::{Lexer, Token},
    too_long,
};
use crate::{BuildError, Kind, id::id};

id! {
    /// Terms are numbered in the order of the text.
    pub(super) TermId
}

pub(super) enum Term<'a> {
    /// `!a;T`, `!*a;T` or `?a;T`, perhaps with a peer in front.
    Message { kind: Kind, peer: Option<&'a str>, label: &'a str, then: TermId },
    /// `[T, T]`, with the direction that a `+` or `&` in front promises.
    Arms { marked: Option<Kind>, arms: Vec<TermId> },
    /// `(T | T)`, alone or after `@poll`, `@any` or `@expects`.
    Branches { kind: Kind, peer: Option<&'a str>, arms: Vec<TermId> },
    /// A variable, and the term that it stands for.
    Variable { name: &'a str, body: TermId },
    /// `end`, `@abort`, `@hang_up` or `@unreachable`.
    Stop(Kind),
    /// `@phase P;T`.
    Phase { name: &'a str, body: TermId },
    /// `@barrier;T`.
    Barrier { body: TermId },
    /// `@at P`.
    HandOn(&'a str),
}

pub(super) struct Terms<'a> {
    pub terms: Vec<Term<'a>>,
    pub positions: Vec<Position>,
}

impl Terms<'_> {
    pub const ROOT: TermId = TermId::new(0);

    /// Where the text first does what `error` says that a protocol may not.
    pub fn first_cause(&self, error: &BuildError) -> Option<Position> {
        let is_cause = |term: &Term| match term {
            Term::Barrier { .. } | Term::Stop(Kind::Abort) => *error == BuildError::NeedsOnePeer,
            Term::Branches { .. }
            | Term::Message { kind: Kind::SendAny, .. }
            | Term::HandOn(_)
            | Term::Stop(Kind::HangUp | Kind::Unreachable) => *error == BuildError::NotAProtocol,
            _ => false,
        };
        self.terms.iter().position(is_cause).map(|index| self.positions[index])
    }
}

pub(super) fn parse(text: &str) -> Result<Terms<'_>, ParseError> {
    if text.len() > MAX_TEXT_BYTES {
        return Err(too_long());
    }
    let lexer = Lexer::new(text);
    if lexer.clone().next()?.0 == Token::EndOfText {
        return Err(Position::START.error("empty: expected a session type, such as `!hello;end`"));
    }
    let parser = Parser {
        lexer,
        output: Terms { terms: Vec::new(), positions: Vec::new() },
        open: Vec::new(),
        bound: FxHashMap::default(),
        binders: Vec::new(),
        free: Vec::new(),
    };
    parser.document()
}

/// A bracket that has not been closed yet.
struct Open {
    term: TermId,
    opener: char,
    /// How many `rec`s were in scope before it.
    binders: usize,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    output: Terms<'a>,
    open: Vec<Open>,
    bound: FxHashMap<&'a str, Vec<TermId>>,
    binders: Vec<&'a str>,
    /// Variables that no `rec` binds, which a `where` must define.
    free: Vec<TermId>,
}

impl<'a> Parser<'a> {
    fn document(mut self) -> Result<Terms<'a>, ParseError> {
        let mut definitions = FxHashMap::default();
        let mut separator = Token::Name("where");
        loop {
            self.term()?;
            match self.lexer.next()? {
                (Token::EndOfText, _) => break,
                (token, _) if token == separator => separator = Token::Symbol(','),
                (token, at) => {
                    return Err(at.error(format!("unexpected {token} after a complete type")));
                }
            }
            let (name, at) = self.variable_name()?;
            if definitions.insert(name, self.upcoming()).is_some() {
                return Err(at.error(format!("`{name}` is defined twice")));
            }
            self.expect('=')?;
        }
        for variable in self.free {
            if let Term::Variable { name, body } = &mut self.output.terms[variable] {
                let cause =
                    || format!("unbound variable: no `rec {name} .` encloses this `{name}`");
                *body = *definitions
                    .get(name)
                    .ok_or_else(|| self.output.positions[variable].error(cause()))?;
            }
        }
        Ok(self.output)
    }

    fn term(&mut self) -> Result<(), ParseError> {
        loop {
            if self.piece()? && self.close_brackets()? {
                return Ok(());
            }
        }
    }

    /// Reads one prefix, opening bracket or leaf. True after a leaf.
    fn piece(&mut self) -> Result<bool, ParseError> {
        let (mut token, at) = self.lexer.next()?;
        let mut peer = None;
        if let Token::Name(name) = token
            && let Some(direction @ Token::Symbol('!' | '?')) = self.peek()
        {
            self.lexer.next()?;
            (peer, token) = (Some(name), direction);
        }
        match token {
            Token::Symbol(symbol @ ('!' | '?')) => {
                let kind = match symbol {
                    '?' => Kind::Receive,
                    _ if self.lexer.star() => Kind::SendAny,
                    _ => Kind::Send,
                };
                let (label, _) = self.name("a label")?;
                self.expect(';')?;
                let then = TermId::new(self.upcoming().index() + 1);
                self.push(Term::Message { kind, peer, label, then }, at);
            }
            Token::Symbol(symbol @ ('+' | '&')) => match self.lexer.next()? {
                (Token::Symbol(opener @ ('[' | '{')), at) => {
                    let marked = Some(if symbol == '+' { Kind::Send } else { Kind::Receive });
                    self.open(Term::Arms { marked, arms: Vec::new() }, opener, at)?;
                }
                found => return Err(self.expected("`[` or `{`", found)),
            },
            Token::Symbol(opener @ ('[' | '{')) => {
                self.open(Term::Arms { marked: None, arms: Vec::new() }, opener, at)?
            }
            Token::Symbol('(') => {
                self.open(Term::Branches { kind: Kind::Choice, peer, arms: Vec::new() }, '(', at)?
            }
            Token::Name("rec") => {
                let (name, _) = self.variable_name()?;
                self.expect('.')?;
                let body = self.upcoming();
                self.bound.entry(name).or_default().push(body);
                self.binders.push(name);
            }
            Token::Symbol('@') => return self.extension(at),
            _ => return self.leaf(token, at).map(|()| true),
        }
        Ok(false)
    }

    /// Reads the piece that an `@` begins. True if it is a leaf.
    fn extension(&mut self, at: Position) -> Result<bool, ParseError> {
        let branches = |kind, peer| Term::Branches { kind, peer, arms: Vec::new() };
        let term = match self.lexer.next()? {
            (Token::Name("abort"), _) => Term::Stop(Kind::Abort),
            (Token::Name("hang_up"), _) => Term::Stop(Kind::HangUp),
            (Token::Name("unreachable"), _) => Term::Stop(Kind::Unreachable),
            (Token::Name("at"), _) => Term::HandOn(self.name("the name of a phase")?.0),
            (Token::Name("phase"), _) => {
                let (name, _) = self.name("the name of a phase")?;
                self.expect(';')?;
                Term::Phase { name, body: TermId::new(self.upcoming().index() + 1) }
            }
            (Token::Name("barrier"), _) => {
                self.expect(';')?;
                Term::Barrier { body: TermId::new(self.upcoming().index() + 1) }
            }
            (Token::Name("poll"), _) => branches(Kind::Poll, None),
            (Token::Name("any"), _) => branches(Kind::WaitAny, None),
            (Token::Name("expects"), _) => match self.peek() {
                Some(Token::Name(_)) => branches(Kind::Expects, Some(self.name("a peer")?.0)),
                _ => branches(Kind::Expects, None),
            },
            found => {
                let forms = "`abort`, `hang_up`, `unreachable`, `at`, `phase`, `barrier`, `poll`, `any` or `expects`";
                return Err(self.expected(forms, found));
            }
        };
        let is_leaf = matches!(term, Term::Stop(_) | Term::HandOn(_));
        if matches!(term, Term::Branches { .. }) {
            self.expect('(')?;
            self.open(term, '(', at)?;
        } else {
            self.push(term, at);
        }
        Ok(is_leaf)
    }

    fn leaf(&mut self, token: Token<'a>, at: Position) -> Result<(), ParseError> {
        let term = match token {
            Token::Name("end") => Term::Stop(Kind::End),
            Token::Name(name) => {
                let binder = self.bound.get(name).and_then(|bodies| bodies.last().copied());
                if binder.is_none() {
                    self.free.push(self.upcoming());
                }
                Term::Variable { name, body: binder.unwrap_or(Terms::ROOT) }
            }
            _ => {
                return Err(self.expected("`!`, `?`, `[`, `rec`, `end` or a variable", (token, at)));
            }
        };
        self.push(term, at);
        Ok(())
    }

    /// Reads what follows a leaf. True if the whole term has ended; false if another arm begins.
    fn close_brackets(&mut self) -> Result<bool, ParseError> {
        loop {
            for name in self.binders.split_off(self.open.last().map_or(0, |open| open.binders)) {
                self.bound.entry(name).or_default().pop();
            }
            let Some(open) = self.open.last() else { return Ok(true) };
            let (separator, closer) = match open.opener {
                '[' => (',', ']'),
                '{' => (',', '}'),
                _ => ('|', ')'),
            };
            match self.lexer.next()? {
                (Token::Symbol(symbol), _) if symbol == closer => drop(self.open.pop()),
                (Token::Symbol(symbol), _) if symbol == separator => {
                    self.begin_arm(open.term);
                    return Ok(false);
                }
                found => return Err(self.expected(&format!("`{separator}` or `{closer}`"), found)),
            }
        }
    }

    fn open(&mut self, term: Term<'a>, opener: char, at: Position) -> Result<(), ParseError> {
        if self.open.len() == MAX_NESTING {
            return Err(at.error(format!("too deep: brackets may nest {MAX_NESTING} deep")));
        }
        let term = self.push(term, at);
        self.open.push(Open { term, opener, binders: self.binders.len() });
        self.begin_arm(term);
        Ok(())
    }

    fn begin_arm(&mut self, choice: TermId) {
        let arm = self.upcoming();
        if let Term::Arms { arms, .. } | Term::Branches { arms, .. } =
            &mut self.output.terms[choice]
        {
            arms.push(arm);
        }
    }

    fn peek(&self) -> Option<Token<'a>> {
        self.lexer.clone().next().ok().map(|(token, _)| token)
    }

    fn upcoming(&self) -> TermId {
        TermId::new(self.output.terms.len())
    }

    fn push(&mut self, term: Term<'a>, at: Position) -> TermId {
        let id = self.upcoming();
        self.output.terms.push(term);
        self.output.positions.push(at);
        id
    }

    fn name(&mut self, what: &str) -> Result<(&'a str, Position), ParseError> {
        match self.lexer.next()? {
            (Token::Name(name), at) => Ok((name, at)),
            found => Err(self.expected(what, found)),
        }
    }

    fn variable_name(&mut self) -> Result<(&'a str, Position), ParseError> {
        match self.name("a variable")? {
            (name @ ("rec" | "end"), at) => {
                Err(at.error(format!("`{name}` cannot name a variable")))
            }
            name => Ok(name),
        }
    }

    fn expect(&mut self, symbol: char) -> Result<(), ParseError> {
        match self.lexer.next()? {
            (Token::Symbol(found), _) if found == symbol => Ok(()),
            found => Err(self.expected(&format!("`{symbol}`"), found)),
        }
    }

    fn expected(&self, what: &str, (found, at): (Token, Position)) -> ParseError {
        match self.open.last() {
            Some(open) if found == Token::EndOfText => self.output.positions[open.term]
                .error(format!("unclosed bracket: this `{}` is never closed", open.opener)),
            _ => at.error(format!("expected {what}, found {found}")),
        }
    }
}
