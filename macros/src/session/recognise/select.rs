//! The syntax of `tokio::select!`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{
    Expr, Pat, Token,
    parse::{Parse, ParseStream},
};

syn::custom_keyword!(biased);

pub struct Select {
    pub biased: Option<biased>,
    pub branches: Vec<Branch>,
    pub otherwise: Option<Expr>,
}

pub struct Branch {
    pub pattern: Pat,
    pub future: Expr,
    pub precondition: Option<Expr>,
    pub handler: Expr,
}

fn handler(input: ParseStream) -> syn::Result<Expr> {
    input.parse::<Token![=>]>()?;
    let handler =
        if input.peek(syn::token::Brace) { Expr::Block(input.parse()?) } else { input.parse()? };
    input.parse::<Option<Token![,]>>()?;
    Ok(handler)
}

impl Parse for Select {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut select = Select { biased: None, branches: Vec::new(), otherwise: None };
        if input.peek(biased) && input.peek2(Token![;]) {
            select.biased = Some(input.parse()?);
            input.parse::<Token![;]>()?;
        }
        while !input.is_empty() {
            if input.parse::<Option<Token![else]>>()?.is_some() {
                select.otherwise = Some(handler(input)?);
                break;
            }
            select.branches.push(input.parse()?);
        }
        Ok(select)
    }
}

impl Parse for Branch {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let pattern = Pat::parse_multi_with_leading_vert(input)?;
        input.parse::<Token![=]>()?;
        let future = input.parse()?;
        let mut precondition = None;
        if input.parse::<Option<Token![,]>>()?.is_some() {
            input.parse::<Token![if]>()?;
            precondition = Some(input.parse()?);
        }
        Ok(Self { pattern, future, precondition, handler: handler(input)? })
    }
}

impl ToTokens for Branch {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { pattern, future, precondition, handler } = self;
        let precondition = precondition.iter();
        tokens.extend(quote!(#pattern = #future #(, if #precondition)* => #handler,));
    }
}

impl ToTokens for Select {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let biased = self.biased.iter();
        let branches = &self.branches;
        let otherwise = self.otherwise.iter();
        tokens.extend(quote!(#(#biased;)* #(#branches)* #(else => #otherwise,)*));
    }
}

impl Select {
    pub fn parts_mut(&mut self) -> (Vec<&mut Expr>, Vec<&mut Pat>) {
        let (mut exprs, mut patterns) = (Vec::from_iter(&mut self.otherwise), Vec::new());
        for Branch { pattern, future, precondition, handler } in &mut self.branches {
            exprs.extend([future, handler].into_iter().chain(precondition));
            patterns.push(pattern);
        }
        (exprs, patterns)
    }
}
