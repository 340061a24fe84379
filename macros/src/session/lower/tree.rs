//! The tree of a function body. Parentheses are gone, each name of a variable or a loop is resolved,
//! and the arguments of known macros are ordinary children.

use proc_macro2::Span;
use syn::{Attribute, ExprMethodCall, Ident, Member, Path, Type};

use crate::{
    model::{carried::id, flow::Position},
    session::recognise::{Access, Jumps, macros::Evaluation},
};

id! {
    /// An expression, a statement or a block. Each node is numbered before the nodes inside it.
    ExprId
}
id! {
    /// A pattern, or a part of one.
    PatId
}
id! {
    /// A parameter or a local variable.
    VariableId
}

/// One function body. It borrows the syntax that it was lowered from.
#[derive(Default)]
pub struct Body<'s> {
    pub exprs: Vec<Expr<'s>>,
    pub patterns: Vec<Pat<'s>>,
    pub variables: Vec<Variable<'s>>,
    /// Each use of a variable, with as many fields as follow its name, in the order of the nodes.
    pub uses: Vec<Use>,
    /// `self`, which `async_trait` spells `__self`.
    pub receiver: Option<VariableId>,
}

pub struct Expr<'s> {
    pub kind: ExprKind<'s>,
    pub syntax: Syntax<'s>,
    /// `None` for the block that is the whole body.
    pub parent: Option<ExprId>,
    /// The first id after the nodes inside this one.
    pub end: ExprId,
    /// The innermost [`Deferred`] node around this one.
    pub deferred_by: Option<ExprId>,
    pub cfg: Option<&'s Attribute>,
}

/// What a node was lowered from.
#[derive(Clone, Copy)]
pub enum Syntax<'s> {
    Expr(&'s syn::Expr),
    /// A `let`, an item, or a macro call in the place of a statement.
    Statement(&'s syn::Stmt),
    Block(&'s syn::Block),
}

pub enum ExprKind<'s> {
    Variable(VariableId),
    /// A path that names no variable. A capitalised name in an earlier pattern may have `hidden` it:
    /// only types can tell whether that was a variable or a label.
    Path {
        path: &'s Path,
        hidden: Option<PatId>,
    },
    Bool(bool),
    Tuple(Vec<ExprId>),
    Array(Vec<ExprId>),
    Struct {
        path: &'s Path,
        fields: Vec<ExprId>,
    },
    Field {
        base: ExprId,
        member: &'s Member,
    },
    Deref(ExprId),
    Borrow {
        place: ExprId,
        is_mutable: bool,
    },
    /// `base[index]`. The index is its second child.
    Index {
        base: ExprId,
    },
    Call {
        function: ExprId,
        arguments: Vec<ExprId>,
    },
    MethodCall {
        receiver: ExprId,
        call: &'s ExprMethodCall,
        arguments: Vec<ExprId>,
    },
    Await(ExprId),
    Try(ExprId),
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Compare {
        left: ExprId,
        right: ExprId,
        operator: Comparison,
    },
    Assign {
        place: ExprId,
        value: ExprId,
    },
    /// `place += value`, or another compound assignment.
    Update {
        place: ExprId,
        value: ExprId,
    },
    /// `let` in a condition.
    Let {
        pattern: PatId,
        scrutinee: ExprId,
    },
    /// `let` as a statement.
    Local(Local<'s>),
    Block {
        statements: Vec<ExprId>,
        tail: Option<ExprId>,
    },
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    Match {
        scrutinee: ExprId,
        arms: Vec<Arm<'s>>,
    },
    Loop {
        head: LoopHead,
        body: ExprId,
    },
    /// `break` or `continue` has no `target` if rustc will refuse it.
    Break {
        target: Option<ExprId>,
        value: Option<ExprId>,
    },
    Continue {
        target: Option<ExprId>,
    },
    Return(Option<ExprId>),
    Deferred(Deferred),
    Select(Select<'s>),
    /// `matches!`.
    Matches {
        scrutinee: ExprId,
        pattern: PatId,
        guard: Option<ExprId>,
    },
    /// A call of any other macro, or syntax that is newer than our parser.
    Macro(MacroCall),
    /// `macro_rules!`, whose rules can reach the variables and labels around it.
    MacroDefinition(Opaque),
    /// Anything else. Its children are its operands, in the order that they are evaluated in.
    Other,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Order,
}

pub struct Local<'s> {
    pub pattern: PatId,
    pub ty: Option<&'s Type>,
    pub value: Option<ExprId>,
    /// The block after `else`.
    pub otherwise: Option<ExprId>,
}

pub struct Arm<'s> {
    pub pattern: PatId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
    pub cfg: Option<&'s Attribute>,
}

pub enum LoopHead {
    Forever,
    While(ExprId),
    For { pattern: PatId, items: ExprId },
}

/// Code that does not run where it is written. It may run at any time, or never.
pub struct Deferred {
    pub form: DeferredForm,
    pub is_move: bool,
    pub parameters: Vec<PatId>,
    /// A closure or block has one part, and `join!` has one for each future.
    pub parts: Vec<ExprId>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DeferredForm {
    Closure,
    Async,
    Const,
    Try,
    Join,
}

pub struct Select<'s> {
    pub path: &'s Path,
    pub branches: Vec<Branch>,
    pub otherwise: Option<ExprId>,
}

pub struct Branch {
    pub precondition: Option<ExprId>,
    pub future: ExprId,
    pub pattern: PatId,
    pub handler: ExprId,
}

pub struct MacroCall {
    /// Empty for syntax that is no macro call.
    pub name: String,
    pub arguments: MacroArguments,
    /// What the rules may do, if the macro is defined in this body.
    pub rules: Option<Rules>,
}

pub enum MacroArguments {
    Known(KnownArguments),
    Opaque(Opaque),
}

pub struct KnownArguments {
    pub evaluation: Evaluation,
    /// The macro may evaluate none of its arguments, as `debug!` and `debug_assert!` may.
    pub is_optional: bool,
    pub values: Vec<ExprId>,
    /// Those of the values that are written `?value`.
    pub debugged: Vec<ExprId>,
}

/// What can be seen in tokens that were not parsed. Their places are in [`Body::uses`].
#[derive(Default)]
pub struct Opaque {
    /// Each variable whose name is among the tokens, with that token.
    pub variables: Vec<(VariableId, Span)>,
    /// The variables that a macro in the place of a statement may have declared under those names.
    pub redeclared: Vec<VariableId>,
    /// A use of the label of a loop or block around the tokens.
    pub label: Option<Span>,
    pub jumps: Jumps,
}

/// What the rules of a `macro_rules!` in this body may do, with those of the macros that they call.
#[derive(Clone, Default)]
pub struct Rules {
    pub jumps: Jumps,
    pub definitions: Vec<ExprId>,
}

pub struct Pat<'s> {
    pub kind: PatKind,
    pub syntax: &'s syn::Pat,
    /// The node that the pattern is a part of.
    pub owner: ExprId,
}

pub enum PatKind {
    Wild,
    Rest,
    Bool(bool),
    Binding {
        variable: VariableId,
        by_ref: bool,
        is_mutable: bool,
        inner: Option<PatId>,
    },
    Tuple(Vec<PatId>),
    Or(Vec<PatId>),
    /// `Name`, `Name(…)` or `Name { … }`, with a capitalised name and any path.
    Constructor {
        path: Path,
        shape: Shape,
        fields: Vec<PatId>,
    },
    /// A macro may bind each name that it is given, and may borrow mutably.
    Macro {
        binds: Vec<VariableId>,
    },
    /// Any other pattern that can fail.
    Other(Vec<PatId>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Unit,
    Tuple,
    Braces,
}

pub struct Variable<'s> {
    pub name: Ident,
    pub is_mutable: bool,
    /// The node that declares it. For a parameter, that is the whole body.
    pub declared_by: ExprId,
    pub source: VariableSource<'s>,
}

#[derive(Clone, Copy)]
pub enum VariableSource<'s> {
    /// A parameter that is only a name.
    Parameter {
        position: Position,
        ty: &'s Type,
    },
    /// `self`, a part of a parameter, or a parameter whose argument may not be what the body sees.
    OtherParameter,
    Pattern,
    /// The declaration may be absent, under `#[cfg]` or in a macro's pattern. The name would then still
    /// mean the `earlier` variable.
    Uncertain {
        earlier: Option<VariableId>,
    },
    /// A macro in the place of a statement was given the name of `earlier`, and may have declared it anew.
    AfterMacro {
        earlier: VariableId,
    },
}

/// A variable, or a path of fields from one.
#[derive(Clone, PartialEq)]
pub struct Place {
    pub root: VariableId,
    pub members: Vec<Member>,
}

impl Place {
    /// Whether `other` is this place, or a field of it.
    pub fn contains(&self, other: &Place) -> bool {
        self.root == other.root && other.members.starts_with(&self.members)
    }
}

pub struct Use {
    pub place: Place,
    pub access: Access,
    /// The expression that is the place, or the macro that has it among its tokens.
    pub at: ExprId,
    /// Its first token, if it is among tokens that were not parsed.
    pub unparsed: Option<Span>,
}
