//! Whether a function and its helpers fit together, so that a verdict on them means anything.

use crate::model::{
    carried::id,
    flow::{
        Address, Callee, Endpoint, EndpointId, Fate, Function, Lending, Node, ProvedBy, SiteId,
        Storage,
    },
    role::Role,
    text::{Diagnostic, on_line, unsupported},
};

id! {
    /// A position in the list of the checked function and its helpers.
    MemberId
}

/// The helper that `call` lends `endpoint` to, with the helper's own id for that.
pub fn borrower(
    functions: &[Function],
    call: &Node,
    endpoint: EndpointId,
) -> Option<(MemberId, EndpointId)> {
    let Node::Call { callee, lent, .. } = call else { return None };
    let helper = functions.iter().position(|function| Callee::Known(function.key) == *callee)?;
    let position = lent.iter().position(|lent| lent.endpoint == endpoint)?;
    Some((MemberId(helper), functions[helper].loans().nth(position)?))
}

pub enum Linked {
    Whole,
    /// The macros report an error elsewhere. A verdict would only repeat it.
    Broken,
    /// A `let` or a field that the function only lends to exchanges, as unchecked code may.
    Unused,
}

/// A function that is lent the endpoint.
#[derive(Clone, Copy)]
struct Reached<'a> {
    function: &'a Function,
    endpoint: EndpointId,
    /// The call in the checked function through which this helper is reached.
    outermost: Option<SiteId>,
}

pub fn link(
    functions: &[Function],
    endpoint: EndpointId,
    role: &Role,
) -> Result<Linked, Diagnostic> {
    let (root, mut is_used) = (&functions[0].endpoints[endpoint], false);
    let mut reached = vec![Reached { function: &functions[0], endpoint, outermost: None }];
    let mut next = 0;
    while let Some(&Reached { function, endpoint, outermost }) = reached.get(next) {
        let mut mentions = function.mentions.iter().filter(|mention| mention.endpoint == endpoint);
        let is_unknown =
            |address: &Address| address.endpoint == endpoint && role.peer(&address.peer).is_none();
        if function.refused
            || !mentions.all(|mention| role.knows(mention))
            || function.addresses.iter().any(is_unknown)
        {
            return Ok(Linked::Broken);
        }
        for node in &function.nodes {
            let phase = match node {
                Node::Call { callee, lent, fate, site, .. } if *callee != Callee::Unchecked => {
                    let Some(index) = lent.iter().position(|lent| lent.endpoint == endpoint) else {
                        continue;
                    };
                    // A method that is missing has an error in its signature.
                    let Some(called) = callee.among(functions) else {
                        return Ok(Linked::Broken);
                    };
                    let outermost = outermost.unwrap_or(*site);
                    if let Some(problem) = misfit(called, lent, index, *fate, function.lines[*site])
                        .or_else(|| other_field(called, index, &function.endpoints[endpoint]))
                    {
                        // One `join!` would otherwise be reported once for each endpoint.
                        let is_alike = |other: &&Node| matches!(other, Node::Call { callee: named, fate: Fate::Unknown, .. } if named == callee);
                        let first = function
                            .nodes
                            .iter()
                            .find(is_alike)
                            .filter(|_| next == 0 && *fate == Fate::Unknown);
                        if matches!(first, Some(Node::Call { lent, .. }) if lent[0].endpoint != endpoint)
                        {
                            return Ok(Linked::Broken);
                        }
                        return Err(Diagnostic::new(outermost, problem));
                    }
                    if let Some(loan) = called.loans().nth(index)
                        && !reached
                            .iter()
                            .any(|known| known.function.key == called.key && known.endpoint == loan)
                    {
                        reached.push(Reached {
                            function: called,
                            endpoint: loan,
                            outermost: Some(outermost),
                        });
                    }
                    called.phase_at(lent[index].position)
                }
                Node::Unhandled { proved_by: ProvedBy::Route(route), .. }
                    if route.endpoint == endpoint =>
                {
                    None
                }
                _ if node.endpoint() != Some(endpoint) => continue,
                Node::Lend { phase, .. } | Node::HandOn { phase, .. } => Some(phase),
                Node::Send { .. }
                | Node::Receive { .. }
                | Node::Poll { .. }
                | Node::Expects { .. } => None,
                _ => continue,
            };
            is_used |= phase != Some(&root.phase) || matches!(node, Node::Lend { .. });
            let Some(phase) = phase.filter(|&phase| *phase != root.phase) else { continue };
            if !role.has_phase(phase) {
                // rustc reports a phase that does not exist, and the runtime's bounds refuse an alias.
                return Ok(Linked::Broken);
            }
            // It would have to move to change its type, and no operation need follow to move it back.
            let is_lent = function.endpoints[endpoint].storage == Storage::Field
                && !matches!(node, Node::HandOn { .. });
            if is_lent && role.turns_of(phase) == role.turns_of(&root.phase) {
                let message = format!(
                    "`{}` is at `{}`, and cannot be lent at `{phase}`, which is another name for the same point\n\
                     help: use one of the two names throughout",
                    root.name, root.phase
                );
                return Err(Diagnostic::new(
                    outermost.or(node.site()).unwrap_or(SiteId(0)),
                    message,
                ));
            }
        }
        next += 1;
    }
    Ok(match root.storage {
        _ if role.turns.is_empty() || !role.has_phase(&root.phase) => Linked::Broken,
        Storage::Field | Storage::Local if !is_used => Linked::Unused,
        _ => Linked::Whole,
    })
}

/// What is wrong with lending `called` the endpoint at `index` of `lent`, in a call on `line`.
fn misfit(
    called: &Function,
    lent: &[Lending],
    index: usize,
    fate: Fate,
    line: usize,
) -> Option<String> {
    let (name, loans, line) = (&called.name, called.loans().count(), on_line(line));
    Some(match () {
        () if loans == 0 && called.phase_at(lent[index].position).is_some() => return None,
        () if loans == 0 => format!(
            "`{name}` does not take `&mut Endpoint<Role, Phase>` where its call{line} lends it an endpoint"
        ),
        () if fate == Fate::Unknown => unsupported(format!(
            "the helper `{name}` must be awaited where it is called{line}, or the order of operations cannot be followed\n\
             help: await it there, or directly in `tokio::time::timeout` or `tokio::select!`\n\
             help: any code can run an exchange, which has its phase written, as in `&mut Endpoint<Role, overtake::Start>`"
        )),
        () if loans != lent.len() => format!(
            "`{name}` borrows {}, but its call{line} lends it {}\n\
             help: write `&mut` and the name of an endpoint for each `&mut Endpoint<Role>`, and `at_mut` for each that has a phase",
            endpoints(loans),
            endpoints(lent.len()),
        ),
        () => return None,
    })
}

/// The error, if `called` is a `#[session(helper)]` method on another field than `lent`.
fn other_field(called: &Function, index: usize, lent: &Endpoint) -> Option<String> {
    let played = &called.endpoints[called.loans().nth(index)?];
    (played.storage == Storage::Field && played.name != lent.name).then(|| {
        format!(
            "`{}` plays `{}` where its caller plays `{}`\nhelp: list the fields once, on the `impl` block",
            called.name, played.name, lent.name
        )
    })
}

fn endpoints(count: usize) -> String {
    if count == 1 { "1 endpoint".to_owned() } else { format!("{count} endpoints") }
}
