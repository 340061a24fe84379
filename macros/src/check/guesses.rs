//! Whether what a helper returns is a message, and so whether the bare names that are matched
//! against it are labels. The flow and the emitted code both go by this one answer.

use crate::model::flow::{
    Answerable, Callee, Field, Function, Home, Kind, Lending, Mention, Messages, Node, Returned,
    Route, SiteId, Tag, Term,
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
            let home = helper.endpoints[route.endpoint].home;
            let lending = lent.iter().find(|lending| home == Home::Parameter(lending.position))?;
            Some(Route { endpoint: lending.endpoint, ..route })
        })
    }

    fn call(self, caller: &Function, Returned { call, fields }: &Returned) -> Option<Route> {
        let (callee, lent) = caller.nodes.iter().find_map(|node| match node {
            Node::Call { callee, lent, into, .. } if into == call => Some((*callee, lent)),
            _ => None,
        })?;
        let helper = self.functions.iter().find(|helper| Callee::Known(helper.key) == callee)?;
        self.outcome(helper, lent, fields)
    }
}

/// Makes each guessed name a label, or else a pattern of which nothing is known.
pub fn settle_guesses(functions: &mut [Function]) {
    for index in 0..functions.len() {
        let search = Search { functions, depth: MAX_DEPTH };
        let function = &functions[index];
        let guesses = function.values.guesses.iter();
        let routes: Vec<_> = guesses.map(|guess| search.call(function, guess)).collect();
        if !routes.is_empty() {
            settle(&mut functions[index], &routes);
        }
    }
}

fn settle(function: &mut Function, routes: &[Option<Route>]) {
    function.values.guesses.clear();
    let mut is_label = |tag: &mut Tag| {
        let Tag::Guessed(guess, label) = tag.clone() else { return true };
        let Some(Route { endpoint, peer }) = routes[guess.0].clone() else { return false };
        *tag = Tag::Named(label.clone());
        let (sent, site, has_own_path) = (false, SiteId(0), true);
        function.mentions.push(Mention { endpoint, sent, peer, label, site, has_own_path });
        true
    };
    for node in &mut function.nodes {
        match node {
            Node::Split { tags, .. } => tags.retain_mut(&mut is_label),
            Node::Test { pattern, .. } => pattern.iter_mut().for_each(|alternative| {
                alternative.shape.each_mut(&mut |term| {
                    if let Term::Made { tag, .. } = term
                        && !is_label(tag)
                    {
                        (*term, alternative.total) = (Term::Unknown, false);
                    }
                })
            }),
            Node::Unhandled { answerable, .. } => {
                let Answerable::Guess(guess) = answerable else { continue };
                match routes[guess.0].clone() {
                    Some(route) => *answerable = Answerable::Route(route),
                    None => *node = Node::GiveUp,
                }
            }
            _ => {}
        }
    }
}
