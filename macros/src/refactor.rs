//! `assert_subtype!`: that one version of a role can stand in for another.
//!
//! The assertion goes through the carrier of each role in it, and is decided after the last.

use std::{env, fs::File, path::PathBuf};

use overtake_checker::{
    Counterexample, Fault, Kind, Machine, Options, Protocol, StateId, Subtyping, Verdict, read_text,
};
use proc_macro2::{Literal, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use rustc_hash::FxHashSet;
use syn::{
    LitStr, Path, Token,
    parse::{Parse, ParseStream},
};

use crate::{
    carriers::AsLiteral,
    check::{cached, rebuilt, table, undecided},
    model::{
        role::{Message, Role},
        settings::Settings,
        text::either,
    },
    options::{self, Subject},
    syntax::{Extent, label_key, tidy, without_arguments},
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
    /// The names of the role's peers.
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
        let (old, options) = (old?, settings.options());
        match cached(&new.machine, &old.machine, &options) {
            Verdict::Subtype(_) => runtime.map_or(Ok(TokenStream::new()), |runtime| {
                same_payloads(runtime, &new, &old, &options)
            }),
            Verdict::NotSubtype(why) => {
                let help = if would_be_fair(&why, &new, &old, &options) { FAIR } else { "" };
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

/// Has rustc compare the payloads of each message that can pass between the two versions.
fn same_payloads(
    runtime: &TokenTree,
    new: &Resolved,
    old: &Resolved,
    options: &Options,
) -> syn::Result<TokenStream> {
    let mut checks = TokenStream::new();
    for (path, role) in [new.role, old.role].into_iter().flatten() {
        let key = role.fingerprint();
        checks.extend(
            quote!(let _ = #runtime::__private::is_role::<#runtime::__private::Key<#key>, #path>;),
        );
    }
    let (Some((new_path, new_role)), Some((old_path, old_role))) = (new.role, old.role) else {
        return Ok(checks);
    };
    let in_step = in_step(&new.machine, &old.machine);
    let sends = |path: &Path| quote!(<#path as #runtime::Role>::Sends);
    let mut directions = vec![(
        Kind::Send,
        None,
        [sends(new_path), sends(old_path)],
        new_role.own(),
        old_role.own(),
    )];
    for peer in new_role.all_peers() {
        let name = new_role.names_peers().then(|| peer.name.clone());
        let hears = |path: &Path, role: &Role| {
            let id = Literal::usize_unsuffixed(role.peer_id(&name).unwrap_or(0));
            quote!(<#path as #runtime::__private::Hears<#id>>::Messages)
        };
        let enums = [hears(new_path, new_role), hears(old_path, old_role)];
        let sender = new_role.names_peers().then_some(&*peer.name);
        directions.extend(
            old_role.peer(&name).map(|before| (Kind::Receive, sender, enums, peer, before)),
        );
    }
    for (kind, sender, enums, ours, theirs) in directions {
        for message in &ours.sends {
            let Some(before) = theirs.message(&message.label) else { continue };
            let label = &*message.label;
            if message.payloads.is_empty() && before.payloads.is_empty() {
                continue;
            }
            let passing = Passing { kind, sender, label };
            if !in_step.contains(&passing) && !can_pass(passing, new, old, options) {
                continue;
            }
            let problem = format!(
                "`{}` cannot stand in for `{}`: `{message}` has other payload types than `{before}`",
                new.name, old.name
            );
            if message.payloads.len() != before.payloads.len() {
                checks.extend(new.extent.error(problem).into_compile_error());
                continue;
            }
            if let Some(field) = moved_field(message, before) {
                checks.extend(new.extent.error(format!(
                    "`{}` cannot stand in for `{}`: `{field}` has another place in `{message}` than in `{before}`\nnote: on the wire, fields have an order and no names",
                    new.name, old.name
                )).into_compile_error());
                continue;
            }
            let (key, problem) = (label_key(label), problem.replace('{', "{{").replace('}', "}}"));
            let [ours, theirs] = enums
                .each_ref()
                .map(|messages| quote!(#runtime::__private::payloads::<#key, #messages, _>()));
            let call = quote_spanned!(Span::call_site().located_at(new.extent.1)=> compare((#ours, #theirs)));
            checks.extend(quote!({
                #[diagnostic::on_unimplemented(message = #problem, label = "the payloads differ")]
                trait SamePayloads {}
                #[diagnostic::do_not_recommend]
                impl<P> SamePayloads for (P, P) {}
                fn compare(_: impl SamePayloads) {}
                #call;
            }));
        }
    }
    Ok(quote!(let _ = || { #checks };))
}

/// A field that both versions have, at different positions.
fn moved_field<'a>(new: &'a Message, old: &Message) -> Option<&'a str> {
    let mut pairs = new.fields.iter().zip(&old.fields);
    pairs
        .find(|(ours, theirs)| ours != theirs && old.fields.contains(ours))
        .map(|(ours, _)| &**ours)
}

/// A message, as far as its payloads depend on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Passing<'a> {
    kind: Kind,
    /// The peer that it is received from, if that has a name.
    sender: Option<&'a str>,
    label: &'a str,
}

impl<'a> Passing<'a> {
    fn at(machine: &'a Machine, state: StateId, label: &'a str) -> Self {
        let kind = machine.kind(state);
        Self { kind, sender: machine.peer(state).filter(|_| kind == Kind::Receive), label }
    }
}

/// The messages of the runs in which no send is early. That is nearly all that can pass.
fn in_step<'a>(new: &'a Machine, old: &Machine) -> FxHashSet<Passing<'a>> {
    let (mut passing, mut seen) = (FxHashSet::default(), FxHashSet::default());
    let mut pending = vec![(new.start(), old.start())];
    while let Some((p, q)) = pending.pop() {
        if new.kind(p) != old.kind(q) || new.peer(p) != old.peer(q) || !seen.insert((p, q)) {
            continue;
        }
        let theirs: Vec<_> = old.edges(q).collect();
        for (label, p_next) in new.edges(p) {
            if let (Some(name), Ok(found)) =
                (label, theirs.binary_search_by_key(&label, |edge| edge.0))
            {
                passing.insert(Passing::at(new, p, name));
                pending.push((p_next, theirs[found].1));
            }
        }
    }
    passing
}

/// A message can pass unless the new version is still a subtype with that message renamed.
fn can_pass(passing: Passing, new: &Resolved, old: &Resolved, options: &Options) -> bool {
    let renamed = rebuilt(
        &new.machine,
        |_| None,
        |state, name| {
            if Passing::at(&new.machine, state, name) == passing { "_" } else { name }
        },
    );
    !renamed.is_ok_and(|renamed| {
        matches!(overtake_checker::check(&renamed, &old.machine, options), Verdict::Subtype(_))
    })
}
