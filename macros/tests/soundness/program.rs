//! The tree of a generated program.

use super::protocols::Label;

/// How many `bool` variables each function declares. They start as `false`.
pub const FLAGS: usize = 3;

pub type Block = Vec<Stmt>;
pub type Flag = usize;
pub type LoopId = usize;
/// A position among a program's helpers.
pub type HelperId = usize;
/// A state of the protocol that has a name.
pub type Phase = usize;

pub struct Program {
    pub home: Home,
    /// The phase at which `main` begins.
    pub start: Phase,
    pub main: Function,
    /// With the exchanges that `main` lends to.
    pub helpers: Vec<Function>,
}

impl Program {
    /// The functions that are checked by themselves, and where each begins.
    pub fn checked(&self) -> impl Iterator<Item = (&Function, Phase)> {
        let exchanges = self.helpers.iter().filter_map(|it| Some((it, it.returns_to?)));
        [(&self.main, self.start)].into_iter().chain(exchanges)
    }
}

/// Where `main` keeps its endpoint.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Parameter,
    /// The helpers and exchanges are then methods.
    Field,
    /// A `let` in a loop. In place of `return`, the code leaves it in this way.
    Let(Leave),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Leave {
    Return,
    Break,
    Continue,
}

/// To run off the end of its body is to return outcome 0.
pub struct Function {
    pub returns: Returns,
    pub fails: Fails,
    pub body: Block,
    /// If it borrows its endpoint at a phase, that phase.
    pub returns_to: Option<Phase>,
}

/// How a function spells its early exits.
#[derive(Clone, Copy, PartialEq)]
pub enum Fails {
    /// `return Err(…)` and `?`.
    Plainly,
    /// It returns a variable that holds `Err`.
    ByVariable,
    /// `bail!` and `ensure!`.
    ByMacro,
    /// It returns an `Option` in place of a `Result`, and is left by `?`.
    WithNone,
}

/// The type inside a function's `Ok`. Its values are numbered, and called outcomes.
#[derive(Clone, Copy, PartialEq)]
pub enum Returns {
    Unit,
    Bool,
    Option,
    Enum,
}

impl Returns {
    pub fn outcomes(self) -> usize {
        match self {
            Returns::Unit => 1,
            Returns::Bool | Returns::Option => 2,
            Returns::Enum => 3,
        }
    }
}

#[derive(Clone, PartialEq)]
pub enum Stmt {
    Send(Message, OnError),
    Receive(Receive),
    /// The arms are those of the reply handler.
    Pipeline(Message, Vec<Arm>, OnError),
    Call(Call),
    If(Cond, Block, Block),
    /// A `match` on data, of which any arm may run.
    Match(Vec<Block>),
    Loop(LoopId, Loop, Block),
    Break(LoopId),
    Continue(LoopId),
    Set(Flag, Cond, Write),
    Return(usize),
    Fail,
    Panic,
    /// A `?` on something other than the channel.
    MayFail,
    /// Hands the endpoint on, and returns.
    HandOn(HandOn),
    Lend(Loan, OnError),
    HangUp,
    /// Assigns a new endpoint, which is at this phase, to the field or through the borrow.
    Replace(Phase),
}

#[derive(Clone, Copy, PartialEq)]
pub enum HandOn {
    At(Phase),
    /// `lend`, in an exchange.
    Loan(Phase),
    Move,
    Closure,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Loan {
    AtMut(Phase),
    Exchange(HelperId),
}

#[derive(Clone, PartialEq)]
pub enum Message {
    Label(Label),
    If(Cond, Label, Label),
}

/// What is done with the `Result` of an operation.
#[derive(Clone, Copy, PartialEq)]
pub enum OnError {
    Try,
    MapErr,
    Unwrap,
    Ignore,
}

#[derive(Clone, PartialEq)]
pub struct Receive {
    pub wait: Wait,
    pub arms: Vec<Arm>,
}

#[derive(Clone, PartialEq)]
pub enum Wait {
    /// In `let`, `let … else` or `if let` if the arms allow, and otherwise in `match`.
    Short(OnError),
    Match(OnError),
    /// The `Result` is matched, with an arm for `Err`.
    Result,
    /// The message is kept in a variable while the block runs.
    Later(Block),
    /// The block runs if time is up.
    Timeout(Block),
    /// The receive's precondition, and the handler of the other branch.
    Select(Option<Cond>, Block),
}

#[derive(Clone, PartialEq)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Cond>,
    /// `None` is `unreachable!()`.
    pub body: Option<Block>,
}

impl Arm {
    pub fn new(pattern: Pattern, body: Block) -> Self {
        Self { pattern, guard: None, body: Some(body) }
    }
}

#[derive(Clone, PartialEq)]
pub enum Pattern {
    Any,
    Labels(Vec<Label>),
    /// The label, only with a payload of zero.
    Zero(Label),
}

#[derive(Clone, PartialEq)]
pub struct Call {
    pub helper: HelperId,
    pub on_error: OnError,
    pub race: Race,
    /// One for each outcome.
    pub arms: Vec<Block>,
    /// Runs after each early exit that `on_error` neither passes on nor unwraps.
    pub recovery: Block,
}

impl Call {
    pub fn can_recover(&self) -> bool {
        self.on_error == OnError::Ignore || self.race != Race::None
    }
}

/// What may cancel a call.
#[derive(Clone, Copy, PartialEq)]
pub enum Race {
    None,
    /// `on_error` is for the time running out. The helper's own failure is recovered from.
    Timeout,
    /// `on_error` is for the helper's own failure. The other branch is the recovery.
    Select,
}

#[derive(Clone, PartialEq)]
pub enum Cond {
    Opaque,
    Literal(bool),
    Flag(Flag),
    /// A call of a helper that returns `bool`.
    Call(HelperId),
    Not(Box<Cond>),
    And(Box<Cond>, Box<Cond>),
    Or(Box<Cond>, Box<Cond>),
}

#[derive(Clone, PartialEq)]
pub enum Loop {
    /// A labelled block, which can be left but not continued.
    Block,
    Forever,
    While(Cond),
    WhileLet(Pattern),
    ForEach,
    Range(usize),
}

/// How a flag is written to.
#[derive(Clone, Copy, PartialEq)]
pub enum Write {
    Assign,
    Borrow,
    Closure,
}

/// Whether control plainly never gets past the end of `block`.
pub fn diverges(block: &[Stmt]) -> bool {
    matches!(
        block.last(),
        Some(
            Stmt::Break(_)
                | Stmt::Continue(_)
                | Stmt::Return(_)
                | Stmt::Fail
                | Stmt::Panic
                | Stmt::HandOn(_)
        )
    )
}

/// Whether `block` has an operation or calls a helper. A field or `let` is checked only if so.
pub fn operates(block: &mut Block) -> bool {
    block.iter_mut().any(|stmt| {
        matches!(stmt, Stmt::Send(..) | Stmt::Receive(_) | Stmt::Pipeline(..) | Stmt::Call(_))
            || stmt.blocks().into_iter().any(operates)
    })
}

impl Stmt {
    /// The blocks directly inside it, but for a pipeline's handler, which is a closure.
    pub fn blocks(&mut self) -> Vec<&mut Block> {
        match self {
            Stmt::Receive(Receive { wait, arms }) => {
                let other = match wait {
                    Wait::Later(block) | Wait::Timeout(block) | Wait::Select(_, block) => {
                        Some(block)
                    }
                    _ => None,
                };
                arms.iter_mut().filter_map(|arm| arm.body.as_mut()).chain(other).collect()
            }
            Stmt::Call(call) => {
                let recovery = call.can_recover().then_some(&mut call.recovery);
                call.arms.iter_mut().chain(recovery).collect()
            }
            Stmt::Match(arms) => arms.iter_mut().collect(),
            Stmt::If(_, yes, no) => vec![yes, no],
            Stmt::Loop(_, _, body) => vec![body],
            _ => Vec::new(),
        }
    }
}
