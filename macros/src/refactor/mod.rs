//! `assert_subtype!`: that one version of a role can stand in for another.
//!
//! The assertion goes through the carrier of each role in it, and is decided after the last.

mod lockstep;
mod payloads;

use std::{env, fs::File, path::PathBuf};

use overtake_checker::{
    Counterexample, Fault, Kind, Options, Protocol, Subtyping, Verdict, read_text,
};
use payloads::same_payloads;
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::{
    LitStr, Path, Token,
    parse::{Parse, ParseStream},
};

use crate::{
    carriers::AsLiteral,
    check::{cached, table, undecided},
    model::{role::Role, settings::Settings, text::either},
    options::{self, Subject},
    syntax::{Extent, tidy, without_arguments},
};

syn::custom_keyword!(file);

enum Version {
    Role(Path),
    File(LitStr),
}

impl Parse for Version {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        if input.peek(file) && input.peek2(Token![=]) {
            input.parse::<file>()?;
            input.parse::<Token![=]>()?;
            return input.parse().map(Version::File);
        }
        let expected = "expected a role, such as `v1::Client`, or `file = \"client.session\"`";
        input.parse().map(Version::Role).map_err(|error| syn::Error::new(error.span(), expected))
    }
}

struct Assertion {
    versions: [Version; 2],
    settings: Settings,
}

impl Parse for Assertion {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let new = input.parse()?;
        input.parse::<Token![,]>().map_err(|error| {
            syn::Error::new(error.span(), "expected the new role, a comma, and the old role")
        })?;
        let old = input.parse()?;
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
        Ok(Self {
            versions: [new, old],
            settings: options::parse(input.parse()?, Subject::Declaration)?,
        })
    }
}

/// One side of the assertion, ready to check.
struct Resolved<'a> {
    name: String,
    /// How an error names the role's peers, as in "a `v1::Server`".
    peer: String,
    machine: Protocol,
    role: Option<(&'a Path, &'a Role)>,
    extent: Extent,
}

pub fn expand(arguments: TokenStream) -> syn::Result<TokenStream> {
    let rest = advance(None, Vec::new(), arguments)?;
    Ok(quote!(const _: () = { #rest };))
}

/// Goes on with what the carrier of `role` has brought.
pub fn resume(runtime: &TokenTree, role: Role, input: ParseStream) -> syn::Result<TokenStream> {
    let mut roles: Vec<Role> = AsLiteral::take(input)?;
    roles.push(role);
    advance(Some(runtime), roles, input.parse()?)
}

/// Asks the next role's carrier, or decides if `roles` has them all.
fn advance(
    runtime: Option<&TokenTree>,
    roles: Vec<Role>,
    arguments: TokenStream,
) -> syn::Result<TokenStream> {
    let Assertion { versions, settings } = syn::parse2(arguments.clone())?;
    let mut paths = versions
        .iter()
        .filter_map(|version| if let Version::Role(path) = version { Some(path) } else { None });
    if let Some(path) = paths.nth(roles.len()) {
        let (roles, carrier) = (roles.literal(), without_arguments(path));
        return Ok(quote!(#carrier! { refactor #roles #arguments }));
    }
    if roles.iter().any(|role| role.turns.is_empty()) {
        // The protocol has an error of its own.
        return Ok(TokenStream::new());
    }
    let (mut output, mut roles) = (TokenStream::new(), roles.iter());
    let [new, old] = versions.each_ref().map(|version| resolve(version, &mut roles, &mut output));
    let checked = new.and_then(|new| {
        let (old, mut options) = (old?, settings.options());
        // The peers' early sends were checked against the old `abort`s and barriers, so no send may move.
        if [&new, &old].iter().any(|it| it.machine.has_abort() || it.machine.has_barrier()) {
            options.subtyping = Subtyping::Sync;
            if let Some(problem) = lockstep::abort_or_barrier_mismatch(&new, &old) {
                return Err(Extent(new.extent.0, old.extent.1).error(problem));
            }
        }
        match cached(&new.machine, &old.machine, &options) {
            Verdict::Subtype(_) => runtime.map_or(Ok(TokenStream::new()), |runtime| {
                same_payloads(runtime, &new, &old, &options)
            }),
            Verdict::NotSubtype(why) => {
                let help = match () {
                    () if would_be_fair(&why, &new, &old, &options) => FAIR,
                    () if why.fault == Fault::TooFarAhead && options != settings.options() => SYNC,
                    () => "",
                };
                Err(Extent(new.extent.0, old.extent.1).error(explain(&why, &new, &old) + help))
            }
            Verdict::Unknown(reason) => Err(new.extent.error(format!(
                "cannot tell whether `{}` can stand in for `{}`; it may, but {}",
                new.name,
                old.name,
                undecided(reason, &options)
            ))),
        }
    });
    output.extend(checked.unwrap_or_else(syn::Error::into_compile_error));
    Ok(output)
}

fn resolve<'a>(
    version: &'a Version,
    roles: &mut impl Iterator<Item = &'a Role>,
    output: &mut TokenStream,
) -> syn::Result<Resolved<'a>> {
    match version {
        Version::Role(path) => {
            let extent = Extent::of(path);
            let role = roles.next().ok_or_else(|| extent.error("this is not a role"))?;
            let mut names: Vec<String> =
                path.segments.iter().map(|segment| segment.ident.to_string()).collect();
            let arguments = path.segments.last().map(|last| &last.arguments);
            let name = names.join("::") + &tidy(&quote!(#arguments).to_string());
            names.pop();
            let module =
                if names.is_empty() { role.protocol.to_string() } else { names.join("::") };
            let machine = role.machine().map_err(|error| extent.error(error))?;
            Ok(Resolved {
                name,
                peer: role.peer(&None).map_or(format!("the other roles of `{module}`"), |peer| {
                    format!("a `{module}::{}`", peer.name)
                }),
                machine,
                role: Some((path, role)),
                extent,
            })
        }
        Version::File(literal) => {
            let (name, extent) = (literal.value(), Extent::from(literal.span()));
            let path =
                PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(&name);
            let text = File::open(&path).and_then(read_text).map_err(|error| {
                extent.error(format!("cannot read `{name}`: {error}\nnote: the path is relative to the folder of this crate's Cargo.toml"))
            })?;
            // This makes cargo build again when the file changes.
            let path = path.to_string_lossy();
            output.extend(quote!(let _ = ::core::include_bytes!(#path);));
            let machine = text.parse().map_err(|error| extent.error(format!("{name}:{error}")))?;
            Ok(Resolved { peer: format!("a peer of `{name}`"), name, machine, role: None, extent })
        }
    }
}

const SYNC: &str = "\nnote: with `abort` or `barrier` in either version, no send may be early";

const FAIR: &str = "\nhelp: this holds with `subtyping = \"fair\"`, which assumes that a loop which can end does end";

/// Whether the assertion would hold under `subtyping = "fair"`.
fn would_be_fair(why: &Counterexample, new: &Resolved, old: &Resolved, options: &Options) -> bool {
    let mut fair = options.clone();
    fair.subtyping = Subtyping::Fair;
    options.subtyping == Subtyping::Async
        && matches!(why.fault, Fault::NeverTaken | Fault::EndlessSends)
        && matches!(cached(&new.machine, &old.machine, &fair), Verdict::Subtype(_))
}

fn explain(why: &Counterexample, new: &Resolved, old: &Resolved) -> String {
    let with =
        why.expected_peer.as_ref().map(|peer| format!(" (with `{peer}`)")).unwrap_or_default();
    let (ours, expected) = (&new.name, either(&why.expected_labels) + &with);
    let sent = why.blamed.map_or("", |blamed| &why.run[blamed].label);
    let how = match (why.fault, why.expected) {
        (Fault::NotAllowed, Kind::End) => format!("would have finished, and never read `{sent}`"),
        (Fault::NotAllowed, _) => format!("would be sent `{sent}` where it expects {expected}"),
        (Fault::NeverTaken, _) => format!("may send for ever, and never read `{sent}`"),
        (Fault::EndlessSends, _) => {
            format!("may be sent `{sent}` for ever, while its {expected} goes unread")
        }
        (Fault::TooFarAhead, _) => {
            format!("would be sent `{sent}` further ahead than the options allow")
        }
        (Fault::AfterAbort, _) => {
            format!("would have aborted, and never read what `{ours}` sends next")
        }
        (Fault::Deadlock, _) => format!("would wait for {expected}, while `{ours}` waits too"),
        (Fault::NothingToReceive, _) => {
            format!("would have finished, while `{ours}` waits for more")
        }
        (Fault::Unhandled, _) => format!(
            "may send `{}`, which `{ours}` does not handle",
            why.unhandled.as_deref().unwrap_or_default()
        ),
        (Fault::NeverSent, _) => {
            format!("would wait for {expected}, which `{ours}` may never send")
        }
        (Fault::Unread | Fault::NeverRead, _) => {
            format!("would send {expected}, which `{ours}` never reads")
        }
        _ => format!("would wait for {expected} after `{ours}` has finished"),
    };
    let run = table::run(why, None, None, |_| String::new());
    format!(
        "`{ours}` cannot stand in for `{}`: {} {how}\na run of `{ours}` that gets there:\n{}",
        old.name,
        old.peer,
        run.trim_end()
    )
}
