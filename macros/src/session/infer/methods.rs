//! What each method of an `impl` block is to the others, and what it does to each endpoint in a field.

use rustc_hash::FxHashSet;
use syn::{Ident, Member, Signature};

use super::{Endpoints, endpoints::parameter, operations::awaited_call_given};
use crate::{
    model::flow::{Callee, FunctionKey, Mode},
    session::{
        item::{
            arguments::Field,
            endpoint::Spelling,
            signature::{self, Passing},
        },
        lower::Body,
        recognise::Access,
    },
};

/// The methods of one block. A free function is alone in a block of its own.
#[derive(Default)]
pub struct Methods<'s>(Vec<Method<'s>>);

pub struct Method<'s> {
    pub signature: &'s Signature,
    pub key: FunctionKey,
    pub kind: MethodKind,
    /// It is a helper that returns a `Result`, and a macro may make it return an `Err`.
    pub bails: bool,
    /// What it does to the fields of `self`, by itself or through other methods.
    effects: FxHashSet<(Vec<Member>, Effect)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Effect {
    /// It runs an exchange on the field.
    Exchange,
    /// It may put another endpoint there.
    Replacement,
}

#[derive(Clone, Copy, PartialEq)]
pub enum MethodKind {
    /// It takes `&mut Endpoint<Role>`.
    Helper,
    /// It is marked `#[session(helper)]`, and joins its caller's exchange on a field.
    FieldHelper,
    /// It takes `&mut Endpoint<Role, Phase>`.
    Exchange,
    Other,
}

/// A method, with what the earlier passes have made of it.
pub struct Input<'a, 's> {
    pub signature: &'s Signature,
    pub key: FunctionKey,
    pub is_field_helper: bool,
    pub body: &'a Body<'s>,
    /// `None` if its signature is refused.
    pub endpoints: Option<&'a Endpoints>,
}

/// `fields` are those that the attributes of the block and its methods name.
pub fn methods<'s>(inputs: &[Input<'_, 's>], fields: &[&Field]) -> Methods<'s> {
    let mut methods: Vec<Method> = inputs.iter().map(|input| own_effects(input, fields)).collect();
    let mut calls = Vec::new();
    for (caller, Input { body, signature, .. }) in inputs.iter().enumerate() {
        let on_self = body.uses.iter().filter(|used| body.is_self(&used.place));
        for used in on_self.filter(|_| Passing::of_self(signature) == Some(Passing::Mutable)) {
            let Access::Method(name) = &used.access else { continue };
            calls.extend(
                (0..inputs.len())
                    .filter(|&callee| inputs[callee].signature.ident == *name)
                    .map(|callee| (caller, callee)),
            );
        }
    }
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for &(caller, callee) in &calls {
            for effect in methods[callee].effects.clone() {
                has_grown |= methods[caller].effects.insert(effect);
            }
        }
    }
    Methods(methods)
}

/// A method, with only what its own body does.
fn own_effects<'s>(input: &Input<'_, 's>, fields: &[&Field]) -> Method<'s> {
    let &Input { signature, key, is_field_helper, body, endpoints } = input;
    let kind = match () {
        () if is_field_helper => MethodKind::FieldHelper,
        () if signature::takes(signature, Mode::Helper) && endpoints.is_some() => {
            MethodKind::Helper
        }
        // A refused signature stays as written, so callers lend it a plain reference.
        () if signature::takes(signature, Mode::Helper)
            || signature::takes(signature, Mode::Exchange) =>
        {
            MethodKind::Exchange
        }
        () => MethodKind::Other,
    };
    let is_helper = matches!(kind, MethodKind::Helper | MethodKind::FieldHelper);
    let played = endpoints
        .into_iter()
        .flat_map(|endpoints| endpoints.of_self(body).into_iter().map(|id| &endpoints.all[id]));
    let exchanges = played.filter_map(|endpoint| match &endpoint.spelling {
        Spelling::Field(_, members) if endpoint.mode == Mode::Exchange => {
            Some((members.clone(), Effect::Exchange))
        }
        _ => None,
    });
    let may_replace = |field: &&&Field| {
        parameter(body, &field.root, &field.members).is_some_and(|place| {
            body.uses.iter().filter(|used| used.place.contains(&place)).any(|used| {
                used.access == Access::Assignment
                    || (used.place != place && awaited_call_given(body, used).is_some())
            })
        })
    };
    let own = fields.iter().filter(|field| {
        field.root == "self" && Passing::of_self(signature) == Some(Passing::Mutable)
    });
    let replacements =
        own.filter(may_replace).map(|field| (field.members.clone(), Effect::Replacement));
    let bails = is_helper && signature::returns_a_result(signature) && body.may_fail();
    Method { signature, key, kind, bails, effects: exchanges.chain(replacements).collect() }
}

impl<'s> Methods<'s> {
    /// There are several of one name only under `#[cfg]`.
    pub fn named(&self, name: &Ident) -> impl Iterator<Item = &Method<'s>> {
        self.0.iter().filter(move |method| method.signature.ident == *name)
    }

    /// Whether a method of this name may have `effect` on `self.field`.
    pub fn has_effect(&self, name: &Ident, field: &[Member], effect: Effect) -> bool {
        self.named(name).any(|method| method.effects.contains(&(field.to_vec(), effect)))
    }

    pub fn called_as(&self, callee: Callee) -> Option<&Method<'s>> {
        self.0.iter().find(|method| Callee::Known(method.key) == callee)
    }
}
