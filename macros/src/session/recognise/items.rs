//! What the items inside a body do to the name of an enum.

use quote::ToTokens;
use syn::{Ident, Item, Meta, UseTree};

#[derive(Clone, Copy, PartialEq)]
pub enum Local {
    /// It is an enum with no generics, whose `PartialEq` is derived.
    Derived,
    Other,
}

/// The names of types and modules that have been declared or imported. A glob has no name.
#[derive(Default)]
pub struct Items(Vec<(Option<Ident>, Local)>);

impl Items {
    pub fn add(&mut self, item: &Item) {
        let derives = |meta: &Meta| {
            meta.path().is_ident("derive")
                && meta.to_token_stream().to_string().contains("PartialEq")
        };
        let (name, local) = match item {
            Item::Enum(it)
                if it.generics.params.is_empty() && it.attrs.iter().any(|it| derives(&it.meta)) =>
            {
                (&it.ident, Local::Derived)
            }
            Item::Enum(it) => (&it.ident, Local::Other),
            Item::Mod(it) => (&it.ident, Local::Other),
            Item::Struct(it) => (&it.ident, Local::Other),
            Item::Type(it) => (&it.ident, Local::Other),
            Item::Use(it) => return self.import(&it.tree, None),
            _ => return,
        };
        self.0.push((Some(name.clone()), local));
    }

    fn import(&mut self, tree: &UseTree, parent: Option<&Ident>) {
        let name = match tree {
            UseTree::Path(path) => return self.import(&path.tree, Some(&path.ident)),
            UseTree::Group(all) => return all.items.iter().for_each(|it| self.import(it, parent)),
            UseTree::Name(it) if it.ident == "self" => parent,
            UseTree::Name(it) => Some(&it.ident),
            UseTree::Rename(it) => Some(&it.rename),
            UseTree::Glob(_) => None,
        };
        self.0.push((name.cloned(), Local::Other));
    }

    /// What `name` may be, if that is not what it is outside the body.
    pub fn meaning(&self, name: &Ident) -> Option<Local> {
        let named = self.0.iter().rfind(|(own, _)| own.as_ref() == Some(name));
        named.or_else(|| self.0.iter().find(|(own, _)| own.is_none())).map(|&(_, local)| local)
    }
}
