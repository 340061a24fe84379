//! Handing an endpoint on, and lending it at a phase.

use quote::{quote, quote_spanned};
use syn::{Expr, ExprMethodCall, Ident};

use super::{generated_at, operations::Access, verbatim};
use crate::{model::role::phase_key, session::recognise::uses::short_form, syntax::Extent};

/// How the code says which phase it means.
pub enum Claim<'a> {
    /// By `at` or `at_mut`.
    Written(&'a mut ExprMethodCall),
    /// By moving the endpoint, which means the phase that it came in at.
    Moved(&'a Expr),
    /// By naming a borrowed one, which means the same.
    Named(&'a Expr),
}

fn claiming(function: &str, claim: Claim, phase: &str, access: &Access) -> Expr {
    let written = match &claim {
        Claim::Written(call) => Extent::of(call),
        Claim::Moved(name) | Claim::Named(name) => Extent::of(name),
    };
    let (span, key) = (written.1, phase_key(phase));
    let claim = match claim {
        Claim::Written(call) => {
            access.put_handle(&mut call.receiver);
            if call.method == "at" {
                let handle = &call.receiver;
                *call.receiver = verbatim(quote_spanned!(written.0=> __overtake::taken(#handle)));
            }
            let function = quote_spanned!(written.0=> __overtake::claimed);
            quote_spanned!(span=> #function(#call))
        }
        Claim::Moved(name) => {
            let handle = access.handle(name);
            quote_spanned!(span=> __overtake::moved(#handle))
        }
        Claim::Named(name) => quote_spanned!(span=> __overtake::own_phase(&#name)),
    };
    let function = Ident::new(function, span);
    let name = quote_spanned!(span=> __overtake::Key<#key>);
    let claimed = quote_spanned!(written.0=> <#name as __overtake::checked::ClaimedAs<_, _>>);
    verbatim(quote_spanned!(span=> #claimed::#function(#claim, #access).endpoint()))
}

pub fn hand_on(claim: Claim, phase: &str, access: &Access) -> Expr {
    claiming("hand_on", claim, phase, access)
}

pub fn lend_at(claim: Claim, phase: &str, access: &Access) -> Expr {
    claiming("lend_at", claim, phase, access)
}

/// A method such as `hang_up`, which the function of the same name does.
pub fn immediate(call: &mut ExprMethodCall, access: &Access) -> Expr {
    access.put_handle(&mut call.receiver);
    let function = Ident::new(&short_form(&call.method).0, generated_at(call.method.span()));
    verbatim(quote!(__overtake::#function(#call, #access)))
}

pub fn replace(value: &Expr, access: &Access) -> Expr {
    verbatim(
        quote_spanned!(generated_at(Extent::of(value).0)=> __overtake::replace(#value, #access)),
    )
}

/// A tuple keeps the temporaries of `call` alive, as a block would not.
pub fn release_before(call: &mut Expr, access: &Access) {
    *call = verbatim(quote!((__overtake::release(#access), #call).1));
}

/// Binds each name to its value, for `expr` alone.
pub fn bind_before(expr: &mut Expr, values: &[(Ident, Expr)]) {
    if !values.is_empty() {
        let bindings =
            values.iter().map(|(name, value)| quote!(#[allow(unused_mut)] let mut #name = #value;));
        *expr = verbatim(quote!(({ #(#bindings)* #expr })));
    }
}
