//! The arguments of `#[session(…)]`: what it is about, and then the options.

use proc_macro2::TokenStream;
use syn::{
    Expr, Ident, Item, Member, Path, Token, Type,
    ext::IdentExt,
    parse::{ParseStream, Parser},
};

use super::endpoint::EndpointType;
use crate::{
    model::{carried::Name, flow::Mode, settings::Settings},
    options::{self, Subject},
};

syn::custom_keyword!(helper);

/// `self.conn: Endpoint<Role, Phase>`, with any path of fields from `self` or from a parameter.
#[derive(Clone)]
pub struct Field {
    /// `self`, or the name of a parameter.
    pub root: Ident,
    pub members: Vec<Member>,
    pub role: Path,
    pub phase: Name,
    pub written: Type,
}

#[derive(Default)]
pub struct Arguments {
    pub fields: Vec<Field>,
    pub helper: Option<helper>,
    /// On a module, the role and the phase of its typestates.
    pub paths: Vec<Path>,
    pub settings: Settings,
}

impl Arguments {
    /// How many paths may come first, in the attribute of `item`.
    pub fn paths_on(item: &Item) -> usize {
        if matches!(item, Item::Mod(_)) { 2 } else { 0 }
    }

    /// `paths` is how many may come first.
    pub fn parse(tokens: TokenStream, paths: usize) -> syn::Result<Self> {
        let read = |input: ParseStream| {
            let mut arguments = Self::default();
            loop {
                if input.peek(Ident::peek_any) && input.peek2(Token![.]) {
                    arguments.add_field(input)?;
                } else if paths == 0 && input.peek(helper) {
                    arguments.helper = Some(input.parse()?);
                } else if arguments.paths.len() < paths && is_lone_path(&input.fork()) {
                    arguments.paths.push(input.parse()?);
                } else {
                    if has_a_field(input) {
                        return Err(input.error("the options come after the fields, as in `#[session(self.conn: Endpoint<Role>, recover)]`"));
                    }
                    let subject = if paths == 0 { Subject::Code } else { Subject::Declaration };
                    arguments.settings = options::parse(input.parse()?, subject)?;
                    return Ok(arguments);
                }
                if !input.is_empty() {
                    input.parse::<Token![,]>()?;
                }
            }
        };
        read.parse2(tokens)
    }

    /// The arguments of a method, with those of its `impl` block added.
    pub fn within(self, block: &Self) -> Self {
        Self {
            fields: [block.fields.clone(), self.fields].concat(),
            settings: self.settings.or(&block.settings),
            ..self
        }
    }

    fn add_field(&mut self, input: ParseStream) -> syn::Result<()> {
        const EXPECTED: &str = "expected the field and its type, as in `self.conn: Endpoint<my_protocol::Client, my_protocol::Ready>`";
        let place: Expr = input.parse()?;
        let (mut members, mut base) = (Vec::new(), &place);
        while let Expr::Field(field) = base {
            members.insert(0, field.member.clone());
            base = &field.base;
        }
        let root = if let Expr::Path(root) = base { root.path.get_ident() } else { None };
        let (Some(root), Ok(_)) = (root.cloned(), input.parse::<Token![:]>()) else {
            return Err(syn::Error::new_spanned(members.last(), EXPECTED));
        };
        let ty: Type = input.parse()?;
        let written = EndpointType::of(&ty).filter(|found| found.mode() == Mode::Owned);
        let (role, phase) =
            written.ok_or_else(|| syn::Error::new_spanned(&ty, EXPECTED))?.resolve(&[])?;
        if self.fields.iter().any(|field| field.root == root && field.members == members) {
            return Err(syn::Error::new_spanned(members.last(), "this field is named twice"));
        }
        self.fields.push(Field { root, members, role, phase, written: ty });
        Ok(())
    }
}

fn is_lone_path(input: ParseStream) -> bool {
    input.parse::<Path>().is_ok() && (input.is_empty() || input.peek(Token![,]))
}

/// Whether the rest of `input` lists a field, which begins with a name and a dot.
fn has_a_field(input: ParseStream) -> bool {
    let rest = input.fork();
    while !(rest.peek(Ident::peek_any) && rest.peek2(Token![.])) {
        if rest.parse::<proc_macro2::TokenTree>().is_err() {
            return false;
        }
    }
    true
}
