//! The arguments of `#[session(…)]`: what it is about, and then the options.

use proc_macro2::TokenStream;
use syn::{
    Item, Member, Path, Token, Type,
    parse::{ParseStream, Parser},
};

use super::endpoint::EndpointType;
use crate::{
    model::{carried::Name, flow::Tenure, settings::Settings},
    options,
};

syn::custom_keyword!(helper);

/// `self.conn: Endpoint<Role, Phase>`.
#[derive(Clone)]
pub struct Field {
    pub member: Member,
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
                if input.peek(Token![self]) && input.peek2(Token![.]) {
                    arguments.add_field(input)?;
                } else if paths == 0 && input.peek(helper) {
                    arguments.helper = Some(input.parse()?);
                } else if arguments.paths.len() < paths && is_lone_path(&input.fork()) {
                    arguments.paths.push(input.parse()?);
                } else {
                    arguments.settings = options::parse(input.parse()?)?;
                    return Ok(arguments);
                }
                if !input.is_empty() {
                    input.parse::<Token![,]>()?;
                }
            }
        };
        read.parse2(tokens)
    }

    fn add_field(&mut self, input: ParseStream) -> syn::Result<()> {
        const EXPECTED: &str = "expected the field and its type, as in `self.conn: Endpoint<my_protocol::Client, my_protocol::Ready>`";
        let (_, _, member): (Token![self], Token![.], Member) =
            (input.parse()?, input.parse()?, input.parse()?);
        input.parse::<Token![:]>().map_err(|_| syn::Error::new_spanned(&member, EXPECTED))?;
        let ty: Type = input.parse()?;
        let written = EndpointType::of(&ty).filter(|found| found.tenure() == Tenure::Owned);
        let (role, phase) =
            written.ok_or_else(|| syn::Error::new_spanned(&ty, EXPECTED))?.resolve(&[])?;
        if self.fields.iter().any(|field| field.member == member) {
            return Err(syn::Error::new_spanned(member, "this field is named twice"));
        }
        self.fields.push(Field { member, role, phase, written: ty });
        Ok(())
    }
}

fn is_lone_path(input: ParseStream) -> bool {
    input.parse::<Path>().is_ok() && (input.is_empty() || input.peek(Token![,]))
}
