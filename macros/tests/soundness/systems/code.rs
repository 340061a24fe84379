//! The code of one role, as a tree and as Rust source.

use super::protocols::{Label, ROLES, Role};

pub type Block = Vec<Stmt>;
pub type LoopId = usize;

#[derive(Clone)]
pub enum Stmt {
    Send { to: Role, label: Label, is_fed: bool },
    Flush,
    Listen(Vec<Source>, Wait),
    If(Cond, Block, Block),
    Loop(LoopId, Block),
    Break(LoopId),
    Continue(LoopId),
    Return,
    Fail,
}

/// A receive from one peer. A label with no arm is `unreachable!()`.
#[derive(Clone)]
pub struct Source {
    pub from: Role,
    /// Its precondition, which only a `select!` has.
    pub enabled: Cond,
    pub arms: Vec<(Label, Block)>,
}

/// Each block runs if no message is taken. Only a `select!` has several sources.
#[derive(Clone)]
pub enum Wait {
    Receive,
    Try(Block),
    Timeout(Block),
    /// Its other branch, if it has one, with a precondition.
    Select(Option<(Cond, Block)>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Cond {
    True,
    Opaque,
    /// `expects_from` gives this answer.
    Expects(Role, bool),
}

impl Stmt {
    pub fn blocks(&mut self) -> Vec<&mut Block> {
        match self {
            Stmt::Listen(sources, wait) => {
                let other = match wait {
                    Wait::Try(block) | Wait::Timeout(block) => Some(block),
                    Wait::Select(rival) => rival.as_mut().map(|rival| &mut rival.1),
                    Wait::Receive => None,
                };
                let arms = sources.iter_mut().flat_map(|source| &mut source.arms);
                arms.map(|arm| &mut arm.1).chain(other).collect()
            }
            Stmt::If(_, yes, no) => vec![yes, no],
            Stmt::Loop(_, body) => vec![body],
            _ => Vec::new(),
        }
    }
}

/// The function that `#[session]` goes on. Between two roles, it uses the short forms.
pub fn source(role: Role, roles: usize, body: &[Stmt]) -> String {
    let body = Printer { names_peers: roles > 2 }.block(body);
    let body = body.strip_suffix('}').unwrap();
    format!(
        "async fn play(mut ch: Endpoint<p::{}>) -> Result<(), Failure> {body}Ok(())\n}}\n",
        ROLES[role]
    )
}

struct Printer {
    names_peers: bool,
}

impl Printer {
    fn block(&self, block: &[Stmt]) -> String {
        let lines: String = block.iter().map(|stmt| self.statement(stmt) + "\n").collect();
        format!("{{\n{lines}}}")
    }

    fn asking(&self, method: &str, peer: Role) -> String {
        match self.names_peers {
            true => format!("ch.{method}_from({})", ROLES[peer]),
            false => format!("ch.{method}()"),
        }
    }

    fn condition(&self, cond: Cond) -> String {
        match cond {
            Cond::True => "true".into(),
            Cond::Opaque => "coin()".into(),
            Cond::Expects(peer, true) => self.asking("expects", peer),
            Cond::Expects(peer, false) => format!("!{}", self.asking("expects", peer)),
        }
    }

    fn statement(&self, stmt: &Stmt) -> String {
        match stmt {
            Stmt::Send { to, label, is_fed } => {
                let method = if *is_fed { "feed" } else { "send" };
                match self.names_peers {
                    true => format!("ch.{method}_to({}, {label}).await?;", ROLES[*to]),
                    false => format!("ch.{method}({label}).await?;"),
                }
            }
            Stmt::Flush => "ch.flush().await?;".into(),
            Stmt::Listen(sources, wait) => self.listen(sources, wait),
            Stmt::If(cond, yes, no) => {
                format!("if {} {} else {}", self.condition(*cond), self.block(yes), self.block(no))
            }
            Stmt::Loop(id, body) => format!("'l{id}: loop {}", self.block(body)),
            Stmt::Break(id) => format!("break 'l{id};"),
            Stmt::Continue(id) => format!("continue 'l{id};"),
            Stmt::Return => "return Ok(());".into(),
            Stmt::Fail => "return Err(failure());".into(),
        }
    }

    fn matching(&self, value: &str, source: &Source) -> String {
        let arms =
            source.arms.iter().map(|(label, body)| format!("{label} => {}\n", self.block(body)));
        format!("match {value} {{\n{}_ => unreachable!(),\n}}", arms.collect::<String>())
    }

    fn listen(&self, sources: &[Source], wait: &Wait) -> String {
        let (first, receive) = (&sources[0], self.asking("recv", sources[0].from));
        match wait {
            Wait::Receive => self.matching(&format!("{receive}.await?"), first),
            Wait::Try(nothing) => format!(
                "match {}? {{\nSome(got) => {}\nNone => {}\n}}",
                self.asking("try_recv", first.from),
                self.matching("got", first),
                self.block(nothing)
            ),
            Wait::Timeout(elapsed) => format!(
                "match tokio::time::timeout(limit(), {receive}).await {{\nOk(got) => {}\nErr(_) => {}\n}}",
                self.matching("got?", first),
                self.block(elapsed)
            ),
            Wait::Select(rival) => {
                let branch = |head: &str, enabled, body: String| match enabled {
                    Cond::True => format!("{head} => {body}\n"),
                    _ => format!("{head}, if {} => {body}\n", self.condition(enabled)),
                };
                let receives = sources.iter().map(|source| {
                    let head = format!("got = {}", self.asking("recv", source.from));
                    branch(
                        &head,
                        source.enabled,
                        format!("{{\n{}\n}}", self.matching("got?", source)),
                    )
                });
                let rival =
                    rival.iter().map(|(cond, body)| branch("_ = tick()", *cond, self.block(body)));
                format!("tokio::select! {{\n{}}}", receives.chain(rival).collect::<String>())
            }
        }
    }
}
