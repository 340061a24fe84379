//! Pastes each protocol into those that include it.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Result, Type, ext::IdentExt};

use super::{
    ast::{Declaration, Inclusion, MAX_NESTING, Step},
    generics::{free_names, replace_free_names},
};
use crate::{model::carried::id, model::text::either};

/// How many steps, messages and tokens of payloads one protocol may take from others. A chain of
/// protocols that each include the last twice would otherwise grow without bound.
const MAX_PASTED: usize = 50_000;

id! {
    /// A position among the declarations of one call.
    ProtocolId
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    /// What it includes is being resolved.
    Open,
    Done,
}

/// Fills in every inclusion, or gives its protocol a flaw. `finish` gets each protocol after all
/// those that it includes, and gives its first error.
///
/// That error becomes the flaw of each includer. rustc prints identical errors once.
pub fn resolve(
    mut declarations: Vec<Declaration>,
    mut finish: impl FnMut(ProtocolId, &Declaration) -> Option<syn::Error>,
) {
    let mut progress = vec![Progress::Waiting; declarations.len()];
    let mut pending: Vec<ProtocolId> = (0..declarations.len()).rev().map(ProtocolId).collect();
    let mut open = Vec::new();
    while let Some(&id) = pending.last() {
        if progress[id] == Progress::Done {
            pending.pop();
            continue;
        }
        let mut steps = std::mem::take(&mut declarations[id].steps);
        let mut found = Vec::new();
        inclusions(&mut steps, 0, &mut found);
        if progress[id] == Progress::Waiting {
            progress[id] = Progress::Open;
            open.push(id);
            let included = found.iter().filter_map(|(step, _)| named(&declarations, &step.name));
            pending.extend(included.filter(|&other| progress[other] == Progress::Waiting));
            declarations[id].steps = steps;
            continue;
        }
        let mut paster = Paster {
            declarations: &declarations,
            open: &open,
            includer: &declarations[id],
            room: MAX_PASTED,
        };
        let flaw = found.into_iter().try_for_each(|(step, depth)| paster.paste(step, depth)).err();
        let declaration = &mut declarations[id];
        (declaration.steps, declaration.flaw) = (steps, declaration.flaw.take().or(flaw));
        declaration.flaw = finish(id, declaration);
        progress[id] = Progress::Done;
        open.pop();
    }
}

fn named(declarations: &[Declaration], name: &Ident) -> Option<ProtocolId> {
    declarations.iter().position(|other| other.name.unraw() == name.unraw()).map(ProtocolId)
}

/// Each inclusion that is written in `steps`, and how deep it is.
fn inclusions<'a>(
    steps: &'a mut [Step],
    depth: usize,
    found: &mut Vec<(&'a mut Inclusion, usize)>,
) {
    for step in steps {
        match step {
            Step::Include(inclusion) => found.push((inclusion, depth)),
            _ => {
                step.blocks_mut().into_iter().for_each(|block| inclusions(block, depth + 1, found))
            }
        }
    }
}

struct Paster<'a> {
    declarations: &'a [Declaration],
    /// The error for a cycle, in which each protocol includes the next and the last is the includer.
    open: &'a [ProtocolId],
    includer: &'a Declaration,
    room: usize,
}

impl<'a> Paster<'a> {
    fn paste(&mut self, step: &mut Inclusion, depth: usize) -> Result<()> {
        let included = self.included(&step.name)?;
        self.fits(step, included)?;
        included.flaw.clone().map_or(Ok(()), Err)?;
        let mut body = included.steps.clone();
        self.adapt(&mut body, (step, included), depth + 1)?;
        step.body = body;
        Ok(())
    }

    fn included(&self, name: &Ident) -> Result<&'a Declaration> {
        let refuse = |message: String| Err(syn::Error::new(name.span(), message));
        let Some(id) = named(self.declarations, name) else {
            let others = self.declarations.iter().map(|other| &other.name);
            let others: Vec<_> = others.filter(|other| **other != self.includer.name).collect();
            let known = if others.is_empty() {
                String::new()
            } else {
                format!("; expected {}", either(others))
            };
            return refuse(format!(
                "unknown protocol `{name}`{known}\nhelp: to include a protocol, declare it in the same `protocol!` call"
            ));
        };
        if let Some(first) = self.open.iter().position(|&open| open == id) {
            let chain = self.open[first + 1..].iter().map(|open| &self.declarations[open.0].name);
            let chain: String = chain.map(|name| format!("`{name}`, which includes ")).collect();
            return refuse(format!(
                "a protocol cannot include itself: `{name}` includes {chain}`{name}`\nhelp: to repeat steps, use `loop`"
            ));
        }
        Ok(&self.declarations[id.0])
    }

    /// Whether `step` gives `included` its roles and types.
    fn fits(&self, step: &Inclusion, included: &Declaration) -> Result<()> {
        let (name, parameters) = (&step.name, &included.parameters.names);
        let list =
            |names: &[Ident]| names.iter().map(Ident::to_string).collect::<Vec<_>>().join(", ");
        if step.roles.len() != included.roles.len() || step.arguments.len() != parameters.len() {
            let types = if parameters.is_empty() {
                String::new()
            } else {
                format!("::<{}>", list(parameters))
            };
            let what = match () {
                () if step.roles.len() != included.roles.len() => {
                    format!("has {} roles", included.roles.len())
                }
                () if parameters.is_empty() => "takes no types".to_owned(),
                () => "takes a type for each of its parameters".to_owned(),
            };
            let message =
                format!("`{name}` {what}, as in `{name}{types}({})`", list(&included.roles));
            return Err(syn::Error::new(name.span(), message));
        }
        for (index, role) in step.roles.iter().enumerate() {
            let message = if !self.includer.roles.contains(role) {
                format!("unknown role `{role}`; expected {}", either(&self.includer.roles))
            } else if step.roles[..index].contains(role) {
                format!("`{role}` cannot play two roles of `{name}`")
            } else {
                continue;
            };
            return Err(syn::Error::new(role.span(), message));
        }
        Ok(())
    }

    /// Gives a copy of the included steps the roles and types of the inclusion, and drops its phases.
    fn adapt(
        &mut self,
        steps: &mut Vec<Step>,
        at: (&Inclusion, &Declaration),
        depth: usize,
    ) -> Result<()> {
        let (inclusion, included) = at;
        if depth > MAX_NESTING {
            let message = format!(
                "too deep: with those that it includes, the steps of a protocol may nest {MAX_NESTING} deep"
            );
            return Err(syn::Error::new(inclusion.name.span(), message));
        }
        let rename = |role: &mut Ident| {
            if let Some(index) = included.roles.iter().position(|own| own == role) {
                role.clone_from(&inclusion.roles[index]);
            }
        };
        steps.retain(|step| !matches!(step, Step::Phase { .. }));
        for step in steps {
            self.spend(1, inclusion)?;
            if let Step::Include(nested) = step {
                nested.roles.iter_mut().for_each(rename);
            } else if let Step::Exchange { from, to, arms } = step {
                to.iter_mut().chain([from]).for_each(rename);
                for message in arms.iter_mut().flat_map(|arm| &mut arm.messages) {
                    self.spend(1, inclusion)?;
                    for payload in &mut message.payloads {
                        payload.ty = self.substituted(&payload.ty, at)?;
                    }
                }
            }
            step.blocks_mut().into_iter().try_for_each(|block| self.adapt(block, at, depth + 1))?;
        }
        Ok(())
    }

    fn substituted(
        &mut self,
        ty: &Type,
        (inclusion, included): (&Inclusion, &Declaration),
    ) -> Result<Type> {
        let argument = |name: &Ident| {
            let index = included.parameters.names.iter().position(|own| own == name)?;
            Some(&inclusion.arguments[index])
        };
        self.spend(size(ty.to_token_stream()), inclusion)?;
        for name in free_names(ty) {
            let own = self.includer.parameters.names.iter().find(|own| **own == name);
            match (argument(&name), own) {
                (Some(argument), _) => self.spend(size(argument.to_token_stream()), inclusion)?,
                (None, Some(own)) => {
                    let message = format!(
                        "this parameter would hide the `{name}` in a payload of `{}`; give it another name",
                        included.name
                    );
                    return Err(syn::Error::new(own.span(), message));
                }
                (None, None) => {}
            }
        }
        if !included.parameters.are_in(ty) {
            return Ok(ty.clone());
        }
        syn::parse2(replace_free_names(ty.to_token_stream(), &mut |name, begins_a_path| {
            argument(name).map(|argument| match argument {
                Type::Path(plain) if plain.path.get_ident().is_some() => quote!(#argument),
                _ if begins_a_path => quote!(<#argument>),
                Type::TraitObject(object) if object.bounds.len() > 1 => quote!((#argument)),
                _ => quote!(#argument),
            })
        }))
    }

    fn spend(&mut self, amount: usize, Inclusion { name, .. }: &Inclusion) -> Result<()> {
        self.room = self.room.checked_sub(amount).ok_or_else(|| {
            let message = format!(
                "too large: a protocol may include {MAX_PASTED} steps, messages and tokens of payloads\nhelp: each inclusion is a copy; to repeat `{name}`, use `loop`"
            );
            syn::Error::new(name.span(), message)
        })?;
        Ok(())
    }
}

fn size(code: TokenStream) -> usize {
    let inside = |token| if let TokenTree::Group(group) = token { size(group.stream()) } else { 0 };
    code.into_iter().map(|token| 1 + inside(token)).sum()
}
