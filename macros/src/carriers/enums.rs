//! How an enum of a generic protocol is named from elsewhere than beside its declaration.
//!
//! The enum takes only the parameters that it uses, since any other would need a variant of its own
//! for users to match. Its aliases take them all.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};

pub struct GenericEnum<'a> {
    pub runtime: &'a TokenTree,
    /// A role that sends or receives it, without type arguments.
    pub role: &'a dyn ToTokens,
    /// The side that sends it, or for `FromAny` the number of sides.
    pub number: usize,
    pub parameters: &'a [Ident],
    /// For each parameter of the protocol, whether the enum uses it.
    pub uses: &'a [bool],
}

impl GenericEnum<'_> {
    /// Its type, in which rustc need not be told the parameters that it does not use.
    pub fn path(&self) -> TokenStream {
        let runtime = self.runtime;
        let ignores = quote!(#runtime::__private::Ignores);
        let (owner, declares) = self
            .owner_and_trait(|name| quote!(<dyn #ignores<(), Unit = ()> as #ignores<#name>>::Unit));
        quote!(<#owner as #declares>::Messages)
    }

    /// `Trait for Type`, for the `impl` that gives [`path`](Self::path) its meaning.
    pub fn header(&self) -> TokenStream {
        let (owner, declares) = self.owner_and_trait(|_| quote!(()));
        quote!(#declares for #owner)
    }

    /// The role gets `()` for each argument, so as to put no bounds on the real ones.
    fn owner_and_trait(
        &self,
        unused: impl Fn(&Ident) -> TokenStream,
    ) -> (TokenStream, TokenStream) {
        let Self { runtime, role, number, parameters, uses } = self;
        let arguments = parameters.iter().zip(*uses).map(|(name, &is_used)| match is_used {
            true => quote!(::core::marker::PhantomData<#name>),
            false => unused(name),
        });
        let units = parameters.iter().map(|_| quote!(()));
        (
            quote!(#role<#(#units),*>),
            quote!(#runtime::__private::Declares<#number, (#(#arguments,)*)>),
        )
    }
}
