//! Protocols and programs as Rust source. Names that they do not declare stand for opaque code.

use super::{
    program::*,
    protocols::{Label, Protocol, has_payload},
};

/// The input of `protocol!`. Programs play the role `Us`.
pub fn protocol(protocol: &Protocol) -> String {
    format!("mod p(Us, Peer) {{\n{}}}\n", turn(protocol, 0, &[]))
}

fn turn(protocol: &Protocol, state: usize, open: &[usize]) -> String {
    let here = &protocol.0[state];
    if here.aborts {
        return "abort;\n".into();
    } else if here.edges.is_empty() {
        return "return;\n".into();
    } else if open.contains(&state) {
        return format!("continue 's{state};\n");
    }
    let arms = each(&here.edges, |&(label, next)| {
        let rest = turn(protocol, next, &[open, &[state]].concat());
        let barrier = if here.barriers.contains(&label) { "barrier;\n" } else { "" };
        format!("{} => {{\n{barrier}{rest}}}\n", carrying(label, "u8"))
    });
    let roles = if here.ours { "Us -> Peer" } else { "Peer -> Us" };
    let name = if here.is_named { format!("phase Phase{state};\n") } else { String::new() };
    format!("{name}'s{state}: loop {{\n{roles} {{\n{arms}}}\n}}\n")
}

fn phase(protocol: &Protocol, phase: Phase) -> String {
    match &protocol.0[phase] {
        turn if turn.is_named => format!("p::Phase{phase}"),
        turn if turn.edges.is_empty() => "End".into(),
        _ => "Start".into(),
    }
}

fn endpoint(protocol: &Protocol, at: Phase) -> String {
    format!("Endpoint<p::Us, {}>", phase(protocol, at))
}

/// The arguments of `#[session]`.
pub fn arguments(program: &Program, protocol: &Protocol) -> String {
    match program.home {
        Home::Field => format!("{}: {}", field(program), endpoint(protocol, program.start)),
        _ => String::new(),
    }
}

/// The item that `#[session]` goes on.
pub fn program(program: &Program, protocol: &Protocol) -> String {
    let helpers = each(program.helpers.iter().enumerate(), |(index, helper)| {
        function(program, protocol, helper, Some(index))
    });
    let main = function(program, protocol, &program.main, None);
    format!("impl Case {{\n{main}{helpers}}}\n").replace("self.conn", field(program))
}

/// The place of an endpoint that is in a field. Its spelling must make no difference.
fn field(program: &Program) -> &'static str {
    ["self.conn", "self.inner.conn"][program.main.body.len() % 2]
}

/// `future` in one of the wrappers, which must make no difference, or in none.
fn wrapped(future: &str, choice: usize) -> String {
    match choice % 4 {
        1 => format!("{future}.instrument(span())"),
        2 => format!("Box::pin({future})"),
        3 => format!("{future}.in_current_span().boxed()"),
        _ => future.to_owned(),
    }
}

/// With no `id`, it is `main`.
fn function(
    program: &Program,
    protocol: &Protocol,
    &Function { returns, fails, ref body, returns_to }: &Function,
    id: Option<HelperId>,
) -> String {
    let (owns, is_method) = (id.is_none() && returns_to.is_none(), program.home == Home::Field);
    let leave = match (program.home, id) {
        (Home::Let(leave), None) => Some(leave),
        _ => None,
    };
    let body =
        Printer { program, protocol, returns, fails, leave, innermost: None }.statements(body);
    let used = (0..FLAGS).filter(|flag| body.contains(&format!("flag{flag}")));
    let body = each(used, |flag| format!("let mut flag{flag} = false;\n")) + &body;
    let body = match is_method {
        true => body.replace(LOAN, "").replace("Self::", "self.").replace("ch.", "self.conn."),
        false => body.replace(LOAN, if owns { "&mut ch" } else { "ch" }),
    };
    let output = match returns {
        Returns::Unit => "()",
        Returns::Bool => "bool",
        Returns::Option => "Option<u8>",
        Returns::Enum => "Outcome",
    };
    let (output, body) = match fails {
        Fails::WithNone => (format!("Option<{output}>"), body.replace('?', ".ok()?")),
        _ => (format!("Result<{output}, Failure>"), body),
    };
    let binding = match returns_to {
        _ if is_method => if owns { "mut self" } else { "&mut self" }.into(),
        Some(phase) => format!("ch: &mut {}", endpoint(protocol, phase)),
        None if !owns => "ch: &mut Endpoint<p::Us>".into(),
        None if phase(protocol, program.start) == "Start" => "mut ch: Endpoint<p::Us>".into(),
        None => format!("mut ch: {}", endpoint(protocol, program.start)),
    };
    let (parameter, body) = match leave {
        Some(_) => ("", format!("'scope: for one in all() {{\nlet {binding} = one;\n{body}}}\n")),
        None => (&*binding, body),
    };
    let head = match (id, returns_to) {
        (None, _) if leave.is_some() => "#[session] async fn main".into(),
        (None, _) => "async fn main".into(),
        (Some(id), Some(_)) => format!("async fn exchange{id}"),
        (Some(id), None) if is_method => format!("#[session(helper)] async fn helper{id}"),
        (Some(id), None) => format!("async fn helper{id}"),
    };
    let last = match leave {
        // Giving up after the scope of a `let` must not excuse how that was left.
        Some(_) => "Err(failure())".into(),
        None => success(fails, &outcome(returns, 0, "1")),
    };
    format!("{head}({parameter}) -> {output} {{\n{body}{last}\n}}\n")
}

/// Lays out source for a person to read.
pub fn indented(source: &str) -> String {
    let mut depth = 0;
    each(source.lines(), |line| {
        depth -= usize::from(line.starts_with('}'));
        let line = format!("{}{line}\n", "    ".repeat(depth));
        depth += usize::from(line.ends_with("{\n"));
        line
    })
}

/// Stands for the argument that lends the endpoint, whose spelling depends on the function.
const LOAN: &str = "$loan";

fn each<T>(items: impl IntoIterator<Item = T>, text: impl FnMut(T) -> String) -> String {
    items.into_iter().map(text).collect()
}

fn carrying(label: Label, payload: &str) -> String {
    if has_payload(label) { format!("{label}({payload})") } else { label.into() }
}

fn outcome(returns: Returns, index: usize, payload: &str) -> String {
    match returns {
        Returns::Unit => "()".into(),
        Returns::Bool => (index == 1).to_string(),
        Returns::Option if index == 0 => "None".into(),
        Returns::Option => format!("Some({payload})"),
        Returns::Enum => format!("Outcome::{}", ["First", "Second", "Third"][index]),
    }
}

fn success(fails: Fails, value: &str) -> String {
    format!("{}({value})", if fails == Fails::WithNone { "Some" } else { "Ok" })
}

fn suffix(on_error: OnError) -> &'static str {
    match on_error {
        OnError::Try => "?",
        OnError::MapErr => ".map_err(wrap)?",
        OnError::Unwrap => ".unwrap()",
        OnError::Ignore => "",
    }
}

fn awaited(future: &str, on_error: OnError) -> String {
    format!("{future}.await{}", suffix(on_error))
}

fn performed(future: &str, on_error: OnError) -> String {
    let discard = if on_error == OnError::Ignore { "let _ = " } else { "" };
    format!("{discard}{};", awaited(future, on_error))
}

fn pattern(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Any => "_".into(),
        Pattern::Zero(label) => carrying(label, "0"),
        Pattern::Labels(labels) => {
            let cases: Vec<String> = labels.iter().map(|label| carrying(label, "_")).collect();
            if cases.len() == 1 { cases.concat() } else { format!("({})", cases.join(" | ")) }
        }
    }
}

fn condition(cond: &Cond) -> String {
    match cond {
        Cond::Opaque => "coin()".into(),
        Cond::Literal(value) => value.to_string(),
        Cond::Flag(flag) => format!("flag{flag}"),
        Cond::Call(helper) => format!("Self::helper{helper}({LOAN}).await?"),
        Cond::Not(inner) => format!("!{}", condition(inner)),
        Cond::And(left, right) => format!("({} && {})", condition(left), condition(right)),
        Cond::Or(left, right) => format!("({} || {})", condition(left), condition(right)),
    }
}

fn message(message: &Message) -> String {
    match message {
        Message::Label(label) => carrying(label, "1"),
        Message::If(cond, yes, no) => {
            let (yes, no) = (carrying(yes, "1"), carrying(no, "1"));
            format!("if {} {{ {yes} }} else {{ {no} }}", condition(cond))
        }
    }
}

struct Printer<'a> {
    program: &'a Program,
    protocol: &'a Protocol,
    returns: Returns,
    fails: Fails,
    leave: Option<Leave>,
    /// The loop that a jump with no label would go to.
    innermost: Option<LoopId>,
}

impl Printer<'_> {
    fn statements(&mut self, block: &[Stmt]) -> String {
        each(block, |stmt| self.statement(stmt) + "\n")
    }

    fn block(&mut self, block: &[Stmt]) -> String {
        format!("{{\n{}}}", self.statements(block))
    }

    fn statement(&mut self, stmt: &Stmt) -> String {
        match stmt {
            Stmt::Send(sent, on_error) => {
                performed(&format!("ch.send({})", message(sent)), *on_error)
            }
            Stmt::Receive(receive) => self.receive(receive),
            Stmt::Pipeline(request, arms, on_error) => {
                let mut closure = Printer { fails: Fails::Plainly, ..*self };
                let (request, arms) = (message(request), closure.arms(arms, str::to_owned));
                let handler = format!("|reply| {{\nmatch reply {{\n{arms}}}\nOk(())\n}}");
                let call = format!("ch.pipeline(window(), items(), |item| {request}, {handler})");
                performed(&call, *on_error)
            }
            Stmt::Call(call) => self.call(call),
            Stmt::If(cond, yes, no) if no.is_empty() => {
                format!("if {} {}", condition(cond), self.block(yes))
            }
            Stmt::If(cond, yes, no) => {
                format!("if {} {} else {}", condition(cond), self.block(yes), self.block(no))
            }
            Stmt::Match(arms) => {
                let arms = each(arms.iter().enumerate(), |(index, arm)| {
                    let rest = if index + 1 == arms.len() { ".." } else { "" };
                    format!("{index}{rest} => {}\n", self.block(arm))
                });
                format!("match byte() {{\n{arms}}}")
            }
            Stmt::Loop(id, kind, body) => self.repeat(*id, kind, body),
            Stmt::Break(id) if self.innermost == Some(*id) => "break;".into(),
            Stmt::Continue(id) if self.innermost == Some(*id) => "continue;".into(),
            Stmt::Break(id) => format!("break 'l{id};"),
            Stmt::Continue(id) => format!("continue 'l{id};"),
            Stmt::Set(flag, value, write) => match (write, condition(value)) {
                (Write::Assign, value) => format!("flag{flag} = {value};"),
                (Write::Borrow, value) => format!("store(&mut flag{flag}, {value});"),
                (Write::Closure, value) => format!("run(|| flag{flag} = {value});"),
            },
            Stmt::HandOn(way) => {
                let kept = match way {
                    HandOn::At(at) => format!("ch.at::<{}>()", phase(self.protocol, *at)),
                    HandOn::Loan(at) => format!("ch.lend::<{}>()", phase(self.protocol, *at)),
                    HandOn::Closure if self.program.home == Home::Field => {
                        "async move { consume(self) }".into()
                    }
                    _ if self.program.home == Home::Field => "self".into(),
                    HandOn::Move => "ch".into(),
                    HandOn::Closure => "move || consume(ch)".into(),
                };
                format!("keep({kept});\n{}", self.statement(&Stmt::Return(0)))
            }
            Stmt::Lend(Loan::AtMut(at), on_error) => {
                let loan = format!("borrow(ch.at_mut::<{}>())", phase(self.protocol, *at));
                performed(&loan, *on_error)
            }
            Stmt::Lend(Loan::Exchange(id), on_error) => {
                performed(&format!("Self::exchange{id}({LOAN})"), *on_error)
            }
            Stmt::Replace(_) if self.program.home == Home::Field => "self.conn = fresh();".into(),
            Stmt::Replace(_) => "*ch = fresh();".into(),
            Stmt::HangUp => "ch.hang_up();".into(),
            Stmt::Return(_) if self.leave == Some(Leave::Break) => "break 'scope;".into(),
            Stmt::Return(_) if self.leave == Some(Leave::Continue) => "continue 'scope;".into(),
            Stmt::Return(index) => {
                format!("return {};", success(self.fails, &outcome(self.returns, *index, "1")))
            }
            Stmt::Fail => match self.fails {
                Fails::Plainly => "return Err(failure());".into(),
                Fails::ByVariable => "let failed = Err(failure());\nreturn failed;".into(),
                Fails::ByMacro => "bail!(\"no\");".into(),
                // `return None` would be an ordinary return.
                Fails::WithNone => "fallible()?;\npanic!();".into(),
            },
            Stmt::Panic => "panic!();".into(),
            Stmt::MayFail if self.fails == Fails::ByMacro => "ensure!(coin());".into(),
            Stmt::MayFail if self.fails == Fails::ByVariable => {
                format!("if coin() {}", self.block(&[Stmt::Fail]))
            }
            Stmt::MayFail => "fallible()?;".into(),
        }
    }

    fn repeat(&mut self, id: LoopId, kind: &Loop, body: &[Stmt]) -> String {
        let head = match kind {
            Loop::Block => String::new(),
            Loop::Forever => "loop ".into(),
            Loop::While(cond) => format!("while {} ", condition(cond)),
            Loop::WhileLet(wanted) => format!("while let {} = ch.recv().await? ", pattern(wanted)),
            Loop::ForEach => "for _ in items() ".into(),
            Loop::Range(rounds) => format!("for _ in 0..{rounds} "),
        };
        let outer = std::mem::replace(&mut self.innermost, (*kind != Loop::Block).then_some(id));
        let body = self.block(body);
        self.innermost = outer;
        format!("'l{id}: {head}{body}")
    }

    fn call(&mut self, Call { helper, on_error, race, arms, recovery }: &Call) -> String {
        let Function { returns, fails, .. } = self.program.helpers[*helper];
        let (ignored, timed) = (*on_error == OnError::Ignore, *race == Race::Timeout);
        let future = format!("Self::helper{helper}({LOAN})");
        let mut value = match race {
            Race::None => {
                format!("{}.await", wrapped(&future, helper + self.program.main.body.len()))
            }
            Race::Timeout => format!("tokio::time::timeout(limit(), {future}).await"),
            Race::Select => "got".into(),
        };
        if fails == Fails::WithNone && !ignored && !timed {
            value += ".ok_or(failure())";
        }
        if returns == Returns::Unit && *on_error == OnError::MapErr && !timed {
            value += ".inspect(look).map(drop)";
        }
        value += suffix(*on_error);
        let is_plain = *arms == [Vec::new()] && recovery.is_empty() && (ignored || !timed);
        let arms = each(arms.iter().enumerate(), |(index, arm)| {
            let value = outcome(returns, index, "_");
            let value = if ignored || timed { success(fails, &value) } else { value };
            let value = if ignored && timed { format!("Ok({value})") } else { value };
            format!("{value} => {}\n", self.block(arm))
        });
        let recovery = self.block(recovery);
        let handled = match (is_plain, ignored || timed) {
            (true, true) => format!("let _ = {value};"),
            (true, false) => format!("{value};"),
            (false, true) => format!("match {value} {{\n{arms}_ => {recovery}\n}}"),
            (false, false) => format!("match {value} {{\n{arms}}}"),
        };
        match race {
            Race::Select => format!(
                "tokio::select! {{\ngot = {future} => {{\n{handled}\n}}\n_ = tick() => {recovery}\n}}"
            ),
            _ => handled,
        }
    }

    fn body(&mut self, arm: &Arm) -> String {
        arm.body.as_ref().map_or("{ unreachable!() }".into(), |body| self.block(body))
    }

    fn arms(&mut self, arms: &[Arm], wrap: fn(&str) -> String) -> String {
        each(arms, |arm| {
            let guard = each(&arm.guard, |guard| format!(" if {}", condition(guard)));
            format!("{}{guard} => {}\n", wrap(&pattern(&arm.pattern)), self.body(arm))
        })
    }

    fn matching(&mut self, value: &str, arms: &[Arm]) -> String {
        format!("match {value} {{\n{}}}", self.arms(arms, str::to_owned))
    }

    fn receive(&mut self, Receive { wait, arms }: &Receive) -> String {
        match wait {
            Wait::Short(on_error) => self.short(&awaited("ch.recv()", *on_error), arms),
            Wait::Match(on_error) => self.matching(&awaited("ch.recv()", *on_error), arms),
            Wait::Result => {
                let arms = self.arms(arms, |inner| format!("Ok({inner})"));
                format!("match ch.recv().await {{\n{arms}Err(_) => {{}}\n}}")
            }
            Wait::Later(between) => {
                let (between, rest) = (self.statements(between), self.matching("kept", arms));
                format!("{{\nlet kept = ch.recv().await?;\n{between}{rest}\n}}")
            }
            Wait::Timeout(elapsed) => format!(
                "match tokio::time::timeout(limit(), ch.recv()).await {{\nOk(got) => {}\nErr(_) => {}\n}}",
                self.matching("got?", arms),
                self.block(elapsed)
            ),
            Wait::Select(precondition, other) => format!(
                "tokio::select! {{\ngot = ch.recv(){} => {{\n{}\n}}\n_ = tick() => {}\n}}",
                each(precondition, |cond| format!(", if {}", condition(cond))),
                self.matching("got?", arms),
                self.block(other)
            ),
        }
    }

    fn short(&mut self, value: &str, arms: &[Arm]) -> String {
        let wanted = pattern(&arms[0].pattern);
        match arms {
            [Arm { guard: None, body: Some(body), .. }] => {
                format!("let {wanted} = {value};\n{}", self.statements(body))
            }
            [
                Arm { guard: None, body: Some(body), .. },
                rest @ Arm { pattern: Pattern::Any, guard: None, .. },
            ] => {
                let otherwise = self.body(rest);
                if rest.body.as_deref().is_none_or(diverges) && !diverges(body) {
                    format!("let {wanted} = {value} else {otherwise};\n{}", self.statements(body))
                } else {
                    format!("if let {wanted} = {value} {} else {otherwise}", self.block(body))
                }
            }
            _ => self.matching(value, arms),
        }
    }
}
