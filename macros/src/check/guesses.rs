//! Decides whether what a helper returns or takes is a message. If it is, the bare names that are
//! matched against it or passed to it are labels, as `Found` is in `match fetch(ch).await? { Found(_)
//! => … }`. The graph and the generated code both use this one answer.

use crate::model::carried::Name;
use crate::model::flow::{
    EndpointId, Field, Function, Kind, Lending, Mention, Messages, Node, Passed, Position,
    ProvedBy, Returned, Route, SiteId, Storage, Tag, Term,
};

/// Helpers that call each other are refused later.
const MAX_DEPTH: usize = 64;

/// The route of the message that the first of `functions` returns at `fields`, for a caller that
/// has `lent` it these endpoints.
pub fn returned_message(
    functions: &[Function],
    lent: &[Lending],
    fields: &[Field],
) -> Option<Route> {
    Search { functions, depth: MAX_DEPTH }.outcome(functions.first()?, lent, fields)
}

/// Which of the endpoints `lent` to `helper` sends the messages that it takes at `position`.
pub fn sender_of_argument(
    helper: &Function,
    lent: &[Lending],
    position: Position,
) -> Option<EndpointId> {
    let outgoing = helper.values.outgoing.iter().find(|outgoing| outgoing.position == position)?;
    lender(helper, lent, outgoing.endpoint)
}

/// The caller's endpoint that `helper` knows as `endpoint`.
fn lender(helper: &Function, lent: &[Lending], endpoint: EndpointId) -> Option<EndpointId> {
    let storage = helper.endpoints[endpoint].storage;
    Some(lent.iter().find(|lending| storage == Storage::Parameter(lending.position))?.endpoint)
}

#[derive(Clone, Copy)]
struct Search<'a> {
    functions: &'a [Function],
    depth: usize,
}

impl Search<'_> {
    fn outcome(self, helper: &Function, lent: &[Lending], fields: &[Field]) -> Option<Route> {
        let deeper = Self { depth: self.depth.checked_sub(1)?, ..self };
        helper.values.outcomes.iter().find_map(|outcome| {
            let route = match fields.iter().fold(outcome.clone(), |kind, &field| kind.field(field))
            {
                Kind::Message(Messages::Received(route) | Messages::Written(_, Some(route))) => {
                    route
                }
                Kind::Returned(returned) => deeper.call(helper, &returned)?,
                _ => return None,
            };
            Some(Route { endpoint: lender(helper, lent, route.endpoint)?, ..route })
        })
    }

    fn call(self, caller: &Function, Returned { call, fields }: &Returned) -> Option<Route> {
        let (callee, lent) = caller.nodes.iter().find_map(|node| match node {
            Node::Call { callee, lent, into, .. } if into == call => Some((*callee, lent)),
            _ => None,
        })?;
        self.outcome(callee.among(self.functions)?, lent, fields)
    }
}

/// Resolves each such name: it becomes a label, or else a pattern of which nothing is known.
pub fn settle_guesses(functions: &mut [Function]) {
    for index in 0..functions.len() {
        let search = Search { functions, depth: MAX_DEPTH };
        let function = &functions[index];
        let guesses = function.values.guesses.iter();
        let routes: Vec<_> = guesses.map(|guess| search.call(function, guess)).collect();
        let sender = |Passed { callee, lent, position }: &Passed| {
            sender_of_argument(callee.among(functions)?, lent, *position)
        };
        let senders: Vec<_> = function.values.passed.iter().map(sender).collect();
        if !routes.is_empty() || !senders.is_empty() {
            settle(&mut functions[index], &routes);
            settle_passed(&mut functions[index], &senders);
        }
    }
}

/// The mention of a bare name that a helper's carrier has shown to be a label on `route`.
fn mention(route: Route, sent: bool, label: Name) -> Mention {
    Mention {
        has_own_path: true,
        may_be_other: true,
        ..Mention::new(route, sent, label, SiteId(0))
    }
}

fn settle_passed(function: &mut Function, senders: &[Option<EndpointId>]) {
    function.values.passed.clear();
    for node in &mut function.nodes {
        let Node::Set { term, .. } = node else { continue };
        let Some(Tag::Passed(argument, label)) = term.head().cloned() else { continue };
        *term = Term::Unknown;
        if let Some(endpoint) = senders[argument.0] {
            *term = Term::tag(Tag::Named(label.clone()));
            function.values.bare_names.retain(|bare| bare.passed != Some(argument));
            function.mentions.push(mention(Route { endpoint, peer: None }, true, label));
        }
    }
}

fn settle(function: &mut Function, routes: &[Option<Route>]) {
    function.values.guesses.clear();
    let mut is_label = |tag: &mut Tag| {
        let Tag::Guessed(guess, label) = tag.clone() else { return true };
        let Some(route) = routes[guess.0].clone() else { return false };
        *tag = Tag::Named(label.clone());
        function.mentions.push(mention(route, false, label));
        true
    };
    for node in &mut function.nodes {
        node.retain_tests(&mut is_label);
        if let Node::Unhandled { proved_by, .. } = node
            && let ProvedBy::Guess(guess) = *proved_by
        {
            match routes[guess.0].clone() {
                Some(route) => *proved_by = ProvedBy::Route(route),
                None => *node = Node::GiveUp,
            }
        }
    }
}
