//! The tree of a program that computes with messages, flags and states. Every type in it is `Copy`.

use crate::soundness::protocols::Label;

/// The variants of the user's enum `Mode`.
pub const MODES: [&str; 3] = ["Idle", "Busy", "Over"];

/// No two variables of a program have the same number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var(pub usize);

/// A position among a program's helpers.
#[derive(Clone, Copy)]
pub struct HelperId(pub usize);

pub struct Program {
    pub main: Expr,
    pub helpers: Vec<Helper>,
}

pub struct Helper {
    pub parameters: Vec<Variable>,
    pub returns: Type,
    pub body: Expr,
}

#[derive(Clone)]
pub struct Variable {
    pub var: Var,
    pub ty: Type,
    pub is_mutable: bool,
}

#[derive(Clone, PartialEq)]
pub enum Type {
    Unit,
    Bool,
    Mode,
    /// A message that the program sends.
    Request,
    /// One that it receives.
    Reply,
    Option(Box<Type>),
    Pair(Box<Type>, Box<Type>),
}

/// Payloads are left out.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Unit,
    Bool(bool),
    Mode(&'static str),
    Request(Label),
    Reply(Label),
    None,
    Some(Box<Value>),
    Pair(Box<Value>, Box<Value>),
}

/// How a label is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Bare,
    Path,
}

#[derive(Clone)]
pub enum Pattern {
    Any,
    Bind(Variable),
    /// `variable @ pattern`.
    At(Variable, Box<Pattern>),
    Is(Value, Spelling),
    /// The message, only with a payload of zero.
    Zero(Value, Spelling),
    Some(Box<Pattern>),
    Pair(Box<Pattern>, Box<Pattern>),
    Or(Box<Pattern>, Box<Pattern>),
}

#[derive(Clone)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
    /// The generator counts on this arm, but the program lacks it.
    pub is_forgotten: bool,
}

impl Arm {
    pub fn new(pattern: Pattern, body: Expr) -> Self {
        Self { pattern, guard: None, body, is_forgotten: false }
    }
}

#[derive(Clone)]
pub enum Expr {
    Literal(Value, Spelling),
    /// A call of unchecked code, which may give any value of the type.
    Unchecked(Type),
    Read(Var),
    Cloned(Var),
    Take(Var),
    IsSome(Var),
    /// The value has no payload.
    Equals(Var, Value),
    Some(Box<Expr>),
    Pair(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    Matches(Box<Expr>, Pattern),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// As `if let` if the arms allow.
    Match(Box<Expr>, Vec<Arm>),
    /// Statements, and the value of the block.
    Block(Vec<Expr>, Box<Expr>),
    /// With the `else` block, if it has one.
    Let(Pattern, Box<Expr>, Option<Box<Expr>>),
    Assign(Var, Box<Expr>, Write),
    Send(Box<Expr>),
    SendAny(Box<Expr>),
    Receive,
    Call(HelperId, Vec<Expr>),
    Macro(Macro, Vec<Expr>),
    Loop(Loop, Box<Expr>),
    Break,
    Continue,
    Return(Box<Expr>),
    GiveUp,
    /// The program has this statement, but the generator goes on as if it had not.
    Slip(Box<Expr>),
}

pub const UNIT: Expr = Expr::Literal(Value::Unit, Spelling::Path);

/// How a variable is written to.
#[derive(Clone, Copy, PartialEq)]
pub enum Write {
    Assign,
    Borrow,
    Closure,
    Method,
}

#[derive(Clone, Copy)]
pub enum Macro {
    Println,
    Vec,
    /// It compares its first argument with an unchecked value. The rest are its message.
    AssertEq,
    /// It has one argument, and gives that back.
    Dbg,
}

#[derive(Clone)]
pub enum Loop {
    /// Over an array literal.
    Array(Variable, Vec<Expr>),
    While(Box<Expr>),
    WhileLet(Pattern, Box<Expr>),
}

impl Pattern {
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Pattern::Bind(variable) | Pattern::At(variable, _) => vec![variable.clone()],
            Pattern::Some(inside) => inside.variables(),
            Pattern::Pair(first, second) => [first.variables(), second.variables()].concat(),
            _ => Vec::new(),
        }
    }
}
