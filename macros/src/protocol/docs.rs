//! The rustdoc of a generated module: its roles, messages and steps.

use std::fmt::Write;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::ast::{self, Declaration, Step};
use crate::{
    model::role::{Message, Role},
    syntax::tidy,
};

pub fn summary(roles: &[syn::Ident]) -> String {
    let names: Vec<String> = roles.iter().map(|role| format!("`{role}`")).collect();
    let (last, others) = (&names[names.len() - 1], names[..names.len() - 1].join(", "));
    format!("A protocol between {others} and {last}.")
}

pub fn page(declaration: &Declaration, role: &Role) -> String {
    let mut page = String::from("\n# Roles and messages\n\n| Role | Sends |\n|---|---|\n");
    for party in &role.parties {
        let messages: Vec<String> =
            party.sends.iter().map(|message| format!("`{message}`")).collect();
        let _ = writeln!(
            page,
            "| [`{0}`](type@{1}::{0}) | {2} |",
            party.name,
            role.protocol,
            messages.join(", ")
        );
    }
    let phases = role
        .phases
        .iter()
        .map(|phase| format!("[`{0}`](enum@{1}::{0})", phase.name, role.protocol));
    let phases: Vec<String> = phases.collect();
    if !phases.is_empty() {
        let _ = writeln!(page, "\n# Phases\n\nAn endpoint can rest at {}.", phases.join(", "));
    }
    page.push_str("\n# Steps\n\n```text\n");
    write_steps(&declaration.steps, 0, &mut page);
    page + "```"
}

/// The page of one role's enum. rustdoc cannot see its variants, so they are listed here.
pub fn messages(role: &syn::Ident, messages: &[&ast::Message]) -> TokenStream {
    let intro = format!(" The enum of the messages that [`{role}`](type@{role}) sends.");
    let entries = messages.iter().map(|message| {
        let (heading, docs) = (format!(" # `{}`", message.summary()), &message.docs);
        let documented = message.members().zip(&message.payloads);
        let fields = documented.filter(|(_, field)| !field.docs.is_empty()).map(|(name, field)| {
            let (heading, docs) = (format!(" ## `{}`", name.to_token_stream()), &field.docs);
            quote!(#[doc = ""] #[doc = #heading] #(#docs)*)
        });
        quote!(#[doc = ""] #[doc = #heading] #(#docs)* #(#fields)*)
    });
    quote!(#[doc = #intro] #(#entries)*)
}

fn write_steps(steps: &[Step], depth: usize, page: &mut String) {
    let indent = "    ".repeat(depth);
    let list =
        |roles: &[syn::Ident]| roles.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
    for step in steps {
        match step {
            Step::Exchange { from, to, arms } if arms.len() == 1 && arms[0].body.is_empty() => {
                let _ = writeln!(
                    page,
                    "{indent}{from} -> {}: {};",
                    list(to),
                    alternatives(&arms[0].messages)
                );
            }
            Step::Exchange { from, to, arms } => {
                let _ = writeln!(page, "{indent}{from} -> {} {{", list(to));
                for arm in arms {
                    let _ = write!(page, "{indent}    {} => ", alternatives(&arm.messages));
                    match &arm.body[..] {
                        [] => page.push_str("{}\n"),
                        [step] if keyword(step).is_some() => {
                            page.extend(keyword(step).map(|text| text + ",\n"))
                        }
                        body => write_block(body, depth + 1, page),
                    }
                }
                let _ = writeln!(page, "{indent}}}");
            }
            Step::Loop { label, body, .. } => {
                let label = label.as_ref().map(|label| format!("{label}: ")).unwrap_or_default();
                let _ = write!(page, "{indent}{label}loop ");
                write_block(body, depth, page);
            }
            Step::Phase { name, .. } => {
                let _ = writeln!(page, "{indent}phase {name};");
            }
            Step::Include(ast::Inclusion { name, roles, body, .. }) => {
                let _ = write!(page, "{indent}/* {name}({}) */ ", list(roles));
                write_block(body, depth, page);
            }
            _ => page.extend(keyword(step).map(|text| format!("{indent}{text};\n"))),
        }
    }
}

fn write_block(steps: &[Step], depth: usize, page: &mut String) {
    page.push_str("{\n");
    write_steps(steps, depth + 1, page);
    let _ = writeln!(page, "{}}}", "    ".repeat(depth));
}

/// The text of a step that is one word, with or without a loop's label.
fn keyword(step: &Step) -> Option<String> {
    let (keyword, label) = match step {
        Step::Break(_, label) => ("break", label),
        Step::Continue(_, label) => ("continue", label),
        Step::Return(_) => ("return", &None),
        Step::Abort(_) => ("abort", &None),
        Step::Barrier(_) => ("barrier", &None),
        Step::Exchange { .. } | Step::Loop { .. } | Step::Phase { .. } | Step::Include(_) => {
            return None;
        }
    };
    Some(label.as_ref().map_or_else(|| keyword.to_owned(), |label| format!("{keyword} {label}")))
}

fn alternatives(messages: &[ast::Message]) -> String {
    messages.iter().map(|message| message.summary().to_string()).collect::<Vec<_>>().join(" | ")
}

impl ast::Message {
    /// The message as text.
    pub fn summary(&self) -> Message {
        let text = |payload: &syn::Type| tidy(&payload.to_token_stream().to_string()).into();
        let names = self.payloads.iter().flat_map(|payload| &payload.name);
        Message {
            label: self.label.to_string().into(),
            payloads: self.types().map(text).collect(),
            fields: names.map(|name| name.to_string().into()).collect(),
        }
    }
}
