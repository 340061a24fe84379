//! Programs as Rust source. Names that they do not declare stand for unchecked code.

use super::code::*;
use crate::soundness::{
    print,
    protocols::{Label, Protocol, has_payload},
};

/// The labels whose payload is a named field.
const NAMED: [Label; 2] = ["Put", "Found"];

/// Ways to declare a protocol that change nothing about what it allows.
#[derive(Clone, Copy)]
pub struct Manner {
    /// It has all its messages from another protocol.
    pub is_included: bool,
    /// Its payloads are a type parameter.
    pub is_generic: bool,
    /// Each choice has a message that `#[cfg]` keeps, and one that it takes away.
    pub is_conditional: bool,
}

/// The input of `protocol!`.
pub fn protocol(protocol: &Protocol, manner: Manner) -> String {
    let named = |text: String, label| text.replace(&format!("{label}(u8)"), &carrying(label, "u8"));
    let mut text = NAMED.into_iter().fold(print::protocol(protocol), named);
    if manner.is_conditional {
        for step in ["Us -> Peer {\n", "Peer -> Us {\n"] {
            text = text.replace(step, &format!("{step}#[cfg(off)] Gone => {{}}\n#[cfg(on)] "));
        }
    }
    if manner.is_included {
        let part = text.replace("mod p(", "mod part(");
        text = format!("mod p(Us, Peer) {{\npart(Us, Peer);\n}}\n{part}");
    }
    if manner.is_generic && text.contains("u8") {
        text = text.replace("u8", "T").replace("(Us, Peer)", "<T>(Us, Peer)");
    }
    format!("#[derive(Clone, Copy, Debug, PartialEq)] {text}")
}

/// `program`, with a type argument wherever it names a type of `protocol` that needs one.
pub fn fitted(program: String, protocol: &str) -> String {
    if !protocol.contains("<T>") {
        return program;
    }
    let fit = |text: String, name: &str| text.replace(name, &format!("{name}<u8>"));
    ["p::Us", "p::FromUs", "p::FromPeer"].into_iter().fold(program, fit).replace("<u8>::", "::")
}

/// The item that `#[session]` goes on.
pub fn program(Program { main, helpers }: &Program) -> String {
    let body = |body: &Expr, loan: &str| {
        let Expr::Block(all, value) = body else { unreachable!("a body is a block") };
        format!("{{\n{}Ok({})\n}}\n", statements(all), expr(value)).replace(LOAN, loan)
    };
    let mut text = format!(
        "impl Case {{\nasync fn main(mut ch: Endpoint<p::Us>) -> Result<(), Failure> {}",
        body(main, "&mut ch")
    );
    for (index, helper) in helpers.iter().enumerate() {
        let parameter = |it: &Variable| format!(", {}: {}", binding(it), ty(&it.ty));
        text += &format!(
            "async fn helper{index}(ch: &mut Endpoint<p::Us>{}) -> Result<{}, Failure> {}",
            String::from_iter(helper.parameters.iter().map(parameter)),
            ty(&helper.returns),
            body(&helper.body, "ch")
        );
    }
    text + "}\n"
}

/// Stands for the argument that lends the endpoint, whose spelling depends on the function.
const LOAN: &str = "$loan";

fn ty(written: &Type) -> String {
    match written {
        Type::Unit => "()".into(),
        Type::Bool => "bool".into(),
        Type::Mode => "Mode".into(),
        Type::Request => "p::FromUs".into(),
        Type::Reply => "p::FromPeer".into(),
        Type::Option(inside) => format!("Option<{}>", ty(inside)),
        Type::Pair(first, second) => format!("({}, {})", ty(first), ty(second)),
    }
}

fn carrying(label: Label, payload: &str) -> String {
    match has_payload(label) {
        true if NAMED.contains(&label) => format!("{label} {{ key: {payload} }}"),
        true => format!("{label}({payload})"),
        false => label.into(),
    }
}

fn value(written: &Value, spelling: Spelling, payload: &str) -> String {
    let inner = |it| value(it, spelling, payload);
    match written {
        Value::Unit => "()".into(),
        Value::Bool(it) => it.to_string(),
        Value::Mode(name) => format!("Mode::{name}"),
        Value::Request(label) | Value::Reply(label) if spelling == Spelling::Bare => {
            carrying(label, payload)
        }
        Value::Request(label) => format!("p::FromUs::{}", carrying(label, payload)),
        Value::Reply(label) => format!("p::FromPeer::{}", carrying(label, payload)),
        Value::None => "None".into(),
        Value::Some(inside) => format!("Some({})", inner(inside)),
        Value::Pair(first, second) => format!("({}, {})", inner(first), inner(second)),
    }
}

fn binding(Variable { var, is_mutable, .. }: &Variable) -> String {
    format!("{}v{}", if *is_mutable { "mut " } else { "" }, var.0)
}

fn pattern(written: &Pattern) -> String {
    match written {
        Pattern::Any => "_".into(),
        Pattern::Bind(variable) => binding(variable),
        Pattern::At(variable, inner) => format!("{} @ {}", binding(variable), pattern(inner)),
        Pattern::Is(wanted, spelling) => value(wanted, *spelling, "_"),
        Pattern::Zero(wanted, spelling) => value(wanted, *spelling, "0"),
        Pattern::Some(inside) => format!("Some({})", pattern(inside)),
        Pattern::Pair(first, second) => format!("({}, {})", pattern(first), pattern(second)),
        Pattern::Or(one, other) => format!("({} | {})", pattern(one), pattern(other)),
    }
}

fn statements(all: &[Expr]) -> String {
    all.iter().map(|statement| expr(statement) + ";\n").collect()
}

fn block(body: &Expr) -> String {
    match body {
        Expr::Block(..) => expr(body),
        _ => format!("{{ {} }}", expr(body)),
    }
}

/// In parentheses, if it could not stand before a block or beside an operator.
fn operand(written: &Expr) -> String {
    match written {
        Expr::Literal(Value::Request(_), _)
        | Expr::Equals(..)
        | Expr::And(..)
        | Expr::Or(..)
        | Expr::If(..)
        | Expr::Match(..)
        | Expr::Block(..) => format!("({})", expr(written)),
        _ => expr(written),
    }
}

fn listed(all: &[Expr]) -> String {
    all.iter().map(|argument| format!(", {}", expr(argument))).collect()
}

fn expr(written: &Expr) -> String {
    match written {
        Expr::Literal(it, spelling) => value(it, *spelling, "1"),
        Expr::Unchecked(Type::Bool) => "coin()".into(),
        Expr::Unchecked(Type::Request) => "any_request()".into(),
        Expr::Unchecked(other) => format!("any::<{}>()", ty(other)),
        Expr::Read(var) => format!("v{}", var.0),
        Expr::Cloned(var) => format!("v{}.clone()", var.0),
        Expr::Take(var) => format!("v{}.take()", var.0),
        Expr::IsSome(var) => format!("v{}.is_some()", var.0),
        Expr::Equals(var, it) => format!("v{} == {}", var.0, value(it, Spelling::Path, "1")),
        Expr::Some(inside) => format!("Some({})", expr(inside)),
        Expr::Pair(first, second) => format!("({}, {})", expr(first), expr(second)),
        Expr::Not(inner) => match **inner {
            Expr::IsSome(_) => expr(inner).replace("is_some", "is_none"),
            Expr::Equals(..) => expr(inner).replace("==", "!="),
            _ => format!("!{}", operand(inner)),
        },
        Expr::And(left, right) => format!("{} && {}", operand(left), operand(right)),
        Expr::Or(left, right) => format!("{} || {}", operand(left), operand(right)),
        Expr::Matches(it, wanted) => format!("matches!({}, {})", expr(it), pattern(wanted)),
        Expr::If(cond, yes, no) => {
            format!("if {} {} else {}", operand(cond), block(yes), block(no))
        }
        Expr::Match(it, arms) => matching(&operand(it), arms),
        Expr::Block(all, last) => match **last {
            Expr::Literal(Value::Unit, _) => format!("{{\n{}}}", statements(all)),
            _ => format!("{{\n{}{}\n}}", statements(all), expr(last)),
        },
        Expr::Let(wanted, it, None) => format!("let {} = {}", pattern(wanted), expr(it)),
        Expr::Let(wanted, it, Some(otherwise)) => {
            format!("let {} = {} else {}", pattern(wanted), operand(it), block(otherwise))
        }
        Expr::Assign(Var(var), it, write) => match write {
            Write::Assign => format!("v{var} = {}", expr(it)),
            Write::Borrow => format!("store(&mut v{var}, {})", expr(it)),
            Write::Closure => format!("run(|| v{var} = {})", expr(it)),
            Write::Method => format!("v{var}.clone_from(&{})", operand(it)),
        },
        Expr::Send(message) => format!("ch.send({}).await?", expr(message)),
        Expr::SendAny(message) => format!("ch.send_any({}).await?", expr(message)),
        Expr::Receive => "ch.recv().await?".into(),
        Expr::Call(id, arguments) => {
            format!("Self::helper{}({LOAN}{}).await?", id.0, listed(arguments))
        }
        Expr::Macro(name, arguments) => standard_macro(*name, arguments),
        Expr::Loop(kind, body) => match kind {
            Loop::Array(variable, items) => {
                let items = Vec::from_iter(items.iter().map(expr)).join(", ");
                format!("for {} in [{items}] {}", binding(variable), block(body))
            }
            Loop::While(cond) => format!("while {} {}", operand(cond), block(body)),
            Loop::WhileLet(wanted, it) => {
                format!("while let {} = {} {}", pattern(wanted), operand(it), block(body))
            }
        },
        Expr::Break => "break".into(),
        Expr::Continue => "continue".into(),
        Expr::Return(it) => format!("return Ok({})", expr(it)),
        Expr::GiveUp => "return Err(failure())".into(),
        Expr::Slip(statement) => expr(statement),
    }
}

fn matching(scrutinee: &str, arms: &[Arm]) -> String {
    let arms: Vec<&Arm> = arms.iter().filter(|arm| !arm.is_forgotten).collect();
    if let [
        first @ Arm { guard: None, .. },
        rest @ Arm { pattern: Pattern::Any, guard: None, .. },
    ] = arms[..]
    {
        let (wanted, yes, no) = (pattern(&first.pattern), block(&first.body), block(&rest.body));
        return format!("if let {wanted} = {scrutinee} {yes} else {no}");
    }
    let arm = |arm: &Arm| {
        let guard = arm.guard.as_ref().map(|guard| format!(" if {}", expr(guard)));
        format!("{}{} => {},\n", pattern(&arm.pattern), guard.unwrap_or_default(), expr(&arm.body))
    };
    format!("match {scrutinee} {{\n{}}}", String::from_iter(arms.into_iter().map(arm)))
}

fn standard_macro(name: Macro, arguments: &[Expr]) -> String {
    let formatted = |all: &[Expr]| format!("\"{}\"{}", "{:?}".repeat(all.len()), listed(all));
    match name {
        Macro::Println => format!("println!({})", formatted(arguments)),
        Macro::Vec => {
            let items = arguments.iter().map(|item| format!("shown({})", expr(item)));
            format!("vec![{}]", Vec::from_iter(items).join(", "))
        }
        Macro::AssertEq => {
            format!(
                "assert_eq!({}, expected(), {})",
                expr(&arguments[0]),
                formatted(&arguments[1..])
            )
        }
        Macro::Dbg => format!("dbg!({})", expr(&arguments[0])),
    }
}
