//! Whether a function and its helpers fit together, so that a verdict on them means anything.

use crate::{
    model::{
        flow::{Callee, EndpointId, Function, Node},
        role::Role,
    },
    syntax::Extent,
};

/// False if the macros report an error elsewhere, of which a verdict would only be an echo.
pub fn is_whole(
    functions: &[Function],
    endpoint: EndpointId,
    role: &Role,
    sites: &[Extent],
) -> syn::Result<bool> {
    // Each function that is lent the endpoint, with the call in the first that leads to it.
    let mut reached = vec![(&functions[0], endpoint, None)];
    let mut next = 0;
    while let Some(&(function, endpoint, outermost)) = reached.get(next) {
        let mut mentions = function.mentions.iter().filter(|mention| mention.endpoint == endpoint);
        if function.refused || !mentions.all(|mention| role.knows(mention)) {
            return Ok(false);
        }
        for node in &function.nodes {
            let Node::Call { callee, lent, site, .. } = node else { continue };
            let Some(position) = lent.iter().position(|&lent| lent == endpoint) else { continue };
            let outermost = outermost.unwrap_or(*site);
            // A method that is missing has an error in its signature.
            let Some(helper) = functions.iter().find(|helper| Callee::Known(helper.key) == *callee)
            else {
                return Ok(false);
            };
            if helper.loans.len() != lent.len() {
                let message = format!(
                    "`{}` borrows {}, but its call on line {} lends it {}\n\
                     help: write `&mut` and the name of an endpoint for each of those parameters",
                    helper.name,
                    endpoints(helper.loans.len()),
                    function.lines[*site],
                    endpoints(lent.len()),
                );
                return Err(sites[outermost.0].error(message));
            }
            let loan = helper.loans[position];
            if !reached.iter().any(|(known, lent, _)| known.key == helper.key && *lent == loan) {
                reached.push((helper, loan, Some(outermost)));
            }
        }
        next += 1;
    }
    Ok(!role.turns.is_empty())
}

fn endpoints(count: usize) -> String {
    if count == 1 { "1 endpoint".to_owned() } else { format!("{count} endpoints") }
}
