//! The module that a connection becomes.
//!
//! A lane's protocol is named only beside the module, where its path resolves as the user wrote it. Inside, the
//! roles are reached through the trait `RolesOfLane`.

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Attribute, Visibility, ext::IdentExt, spanned::Spanned};

use super::{Connection, Lane};
use crate::syntax::{Errors, Extent, error_type, tidy, unlisted, unmapped, without_arguments};

pub(super) fn module(
    runtime: &TokenTree,
    conditions: &[Attribute],
    connection: &Connection,
    errors: &Errors,
) -> TokenStream {
    let Connection { attrs, visibility, name, sides, lanes, .. } = connection;
    let [one, other] = [0, 1].map(|index| Side {
        runtime,
        connection,
        name: &sides[index],
        peer: &sides[1 - index],
    });
    let (structs, impls) = ([&one, &other].map(Side::items), [&one, &other].map(Side::impls));
    let (channel, unlisted) = (channel(runtime, connection), unlisted());
    let roles = numbered(lanes).map(|(id, lane)| {
        let roles = checked_roles(runtime, connection, lane);
        quote!(impl #runtime::__private::RolesOfLane<#id> for #name::__Lanes { type Roles = #roles; })
    });
    let variants = lanes.iter().map(|Lane { name, variant, .. }| {
        let doc = format!("The lane `{name}`.");
        quote!(#[doc = #doc] #variant)
    });
    let summary = attrs.iter().all(|attr| !attr.path().is_ident("doc")).then(|| {
        let doc = format!("A connection between [`{}`] and [`{}`].", sides[0], sides[1]);
        quote!(#[doc = #doc])
    });
    // The lanes' types must be usable wherever the module is, and may have private arguments if it is private.
    let reach = match visibility {
        Visibility::Public(_) => quote!(pub),
        Visibility::Restricted(limited) if limited.path.is_ident("super") => {
            quote!(pub(in super::super))
        }
        Visibility::Restricted(limited) if !limited.path.is_ident("self") => quote!(pub(crate)),
        _ => quote!(pub(super)),
    };
    let allows = attrs.iter().filter(|attr| attr.path().is_ident("allow"));
    quote! {
        #(#conditions)*
        const _: () = { #errors };
        #(#conditions)*
        #(#attrs)*
        #summary
        #[allow(dead_code, private_interfaces, unreachable_pub, clippy::large_enum_variant, clippy::struct_field_names)]
        #visibility mod #name {
            #unlisted
            #[doc(hidden)]
            #reach enum __Lanes {}
            /// A lane, as a `Router` names it.
            #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq, ::core::cmp::Eq, ::core::hash::Hash)]
            pub enum Lane { #(#variants,)* }
            #(#structs)*
            #channel
        }
        #(#conditions)*
        #(#allows)*
        #[allow(unreachable_code, unreachable_patterns, unused_variables)]
        const _: () = { #(#roles)* #(#impls)* };
    }
}

fn numbered(lanes: &[Lane]) -> impl Iterator<Item = (Literal, &Lane)> + Clone {
    (0..=u8::MAX).map(Literal::u8_unsuffixed).zip(lanes)
}

/// The type of the pair of a lane's roles. The protocol's module exports a macro for each thing that a lane may
/// need of it, which gives its first argument if that holds, and otherwise its second: an error, as a type.
fn checked_roles(runtime: &TokenTree, connection: &Connection, lane: &Lane) -> TokenStream {
    let (module, span) = (without_arguments(&lane.protocol), lane.protocol.span());
    let name = tidy(&module.to_token_stream().to_string());
    let arguments = lane.protocol.segments.last().map(|last| &last.arguments);
    let needs = [
        (
            connection.is_wired,
            "__has_a_wire_format",
            format!(
                "`{name}` has no wire format, which a lane of a `#[wire]` connection needs\nhelp: add `#[wire]` above its `mod` in `protocol!`"
            ),
        ),
        (
            lane.is_many,
            "__begins_with_its_first_role",
            format!(
                "`{}` cannot open conversations of `{name}`, since its role does not send first there\nhelp: a `many` lane is opened by the protocol's first role; list first the role that sends first, here and in `protocol!`",
                lane.first
            ),
        ),
        (
            true,
            "__is_a_protocol_of_two_roles",
            format!("`{name}` has more than two roles, so it cannot be a lane"),
        ),
    ];
    let unchecked = quote_spanned!(span=> #module::__Roles #arguments);
    let mut roles = unchecked.clone();
    for (_, test, message) in needs.into_iter().filter(|need| need.0) {
        let (test, error) =
            (Ident::new(test, span), error_type(&Extent::of(&lane.protocol).error(message)));
        roles = quote!(#module::#test! { { #roles } { #error } });
    }
    // A macro that is not found gives `()`, which would cause more errors. A type that is not found hides those.
    quote!(<(#roles, #unchecked) as #runtime::__private::Pair>::First)
}

fn channel(runtime: &TokenTree, Connection { sides, lanes, .. }: &Connection) -> TokenStream {
    let pairs = numbered(lanes).map(|(id, lane)| {
        let (local, name) =
            (format_ident!("lane_{id}", id = id.to_string()), lane.name.unraw().to_string());
        let make = if lane.is_many { quote!(many_lane) } else { quote!(plain_lane) };
        quote!(let #local = #runtime::__private::#make(#name);)
    });
    let structs = sides.each_ref().map(|side| {
        let fields = numbered(lanes).map(|(id, lane)| {
            let (name, local) = (&lane.name, format_ident!("lane_{id}", id = id.to_string()));
            let half = Literal::u8_unsuffixed(u8::from(lane.first != *side));
            quote!(#name: #local.#half)
        });
        quote!(#side { #(#fields),* })
    });
    quote! {
        /// Makes both sides in memory, in the order of their names. There is no driver, and no bound.
        #[must_use]
        pub fn channel() -> (#(#sides),*) {
            #(#pairs)*
            (#(#structs),*)
        }
    }
}

/// One side of a connection.
struct Side<'a> {
    runtime: &'a TokenTree,
    connection: &'a Connection,
    name: &'a Ident,
    peer: &'a Ident,
}

/// What a side holds of a lane, by each of the names that the runtime has for that.
struct Holding {
    type_name: &'static str,
    maker: &'static str,
    kind: &'static str,
}

fn enum_name(side: &Ident) -> Ident {
    format_ident!("From{}", unmapped(side))
}

impl Side<'_> {
    fn holding(&self, lane: &Lane) -> Holding {
        match (lane.is_many, lane.first == *self.name) {
            (false, _) => Holding { type_name: "Endpoint", maker: "plain", kind: "Plain" },
            (true, true) => Holding { type_name: "Opener", maker: "opener", kind: "Opens" },
            (true, false) => Holding { type_name: "Acceptor", maker: "acceptor", kind: "Accepts" },
        }
    }

    /// The side's struct and its enum of messages, inside the module.
    fn items(&self) -> TokenStream {
        let (Self { runtime, name, .. }, lanes) = (self, numbered(&self.connection.lanes));
        let role = |id: &Literal, lane: &Lane| match lane.first == **name {
            true => quote!(#runtime::__private::FirstRole<__Lanes, #id>),
            false => quote!(#runtime::__private::SecondRole<__Lanes, #id>),
        };
        let fields = lanes.clone().map(|(id, lane @ Lane { docs, name: field, protocol, .. })| {
            let (holder, role) =
                (format_ident!("{}", self.holding(lane).type_name), role(&id, lane));
            let which = if lane.first == **name { "first" } else { "second" };
            let doc = format!(
                "\nThe `{holder}` of the {which} role of `{}`.",
                tidy(&protocol.to_token_stream().to_string())
            );
            quote!(#(#docs)* #[doc = #doc] pub #field: #runtime::#holder<#role>)
        });
        let variants = lanes.map(|(id, lane @ Lane { name, variant, .. })| {
            let (doc, role) = (format!("A message of the lane `{name}`."), role(&id, lane));
            quote!(#[doc = #doc] #variant(<#role as #runtime::Role>::Sends))
        });
        let (messages, constructors) = (enum_name(name), self.constructors());
        let enum_doc = format!("A message that [`{name}`] sends, as a `Router` sees it.");
        quote! {
            /// One side of the connection, with a field for each lane. Move the fields to where they are used.
            #[derive(::core::fmt::Debug)]
            pub struct #name { #(#fields,)* }
            #[doc = #enum_doc]
            pub enum #messages { #(#variants,)* }
            impl #name { #constructors }
        }
    }

    fn constructors(&self) -> TokenStream {
        let runtime = self.runtime;
        let (private, made) = (quote!(#runtime::__private), quote!((Self, #runtime::Driver)));
        let fields = numbered(&self.connection.lanes).map(|(id, lane)| {
            let (field, maker) = (&lane.name, format_ident!("{}", self.holding(lane).maker));
            quote!(#field: lanes.#maker(#id))
        });
        let over_stream = if self.connection.is_wired {
            quote! {
                /// Makes this side over a byte stream, in Overtake's own frames. Spawn or await the driver.
                pub fn over_stream(io: impl #private::ByteStream) -> #made {
                    Self::over_stream_with(io, ::core::default::Default::default())
                }
                /// Makes this side as [`over_stream`](Self::over_stream) does, with other limits than the default.
                pub fn over_stream_with(io: impl #private::ByteStream, limits: #runtime::net::Limits) -> #made {
                    let (lanes, driver) = #private::FramedLanes::new::<Self>(io, limits);
                    (Self { #(#fields),* }, driver)
                }
            }
        } else {
            quote! {
                #[doc(hidden)]
                pub fn over_stream(io: impl #private::NeedsWire) -> #made { match io.never() {} }
                #[doc(hidden)]
                pub fn over_stream_with(io: impl #private::NeedsWire, _: #runtime::net::Limits) -> #made { match io.never() {} }
            }
        };
        let (error, owned) = (
            quote!(::core::convert::Into<#private::AnyError>),
            quote!(::core::marker::Send + 'static),
        );
        quote! {
            #over_stream
            /// Makes this side over the frames of an existing protocol, which `router` sorts into lanes. Spawn or
            /// await the driver.
            pub fn over_frames<Routes: #runtime::connection::Router<Side = Self>, Failure: #error>(
                sink: impl #private::Sink<Routes::Outgoing, Error: #error> + #owned,
                stream: impl #private::Stream<Item = ::core::result::Result<Routes::Incoming, Failure>> + #owned,
                router: Routes,
                limits: #runtime::net::Limits,
            ) -> #made {
                #private::over_frames(sink, stream, router, limits)
            }
        }
    }

    /// The traits of the side and of its enum, beside the module.
    fn impls(&self) -> TokenStream {
        let (Self { runtime, name, peer, .. }, Connection { name: module, lanes, .. }) =
            (self, self.connection);
        let (private, sends, receives) =
            (quote!(#runtime::__private), enum_name(name), enum_name(peer));
        let variants: Vec<&Ident> = lanes.iter().map(|lane| &lane.variant).collect();
        let declared = lanes.iter().map(|lane| {
            let (name, kind) =
                (lane.name.unraw().to_string(), format_ident!("{}", self.holding(lane).kind));
            let is_first = lane.first == *self.name;
            quote!(#private::Lane { name: #name, kind: #private::LaneKind::#kind, plays_first_role: #is_first })
        });
        let ids = numbered(lanes).map(|(id, _)| id);
        let fields = numbered(lanes).map(|(id, lane @ Lane { name: field, variant, .. })| {
            let maker = format_ident!("{}", self.holding(lane).maker);
            quote!(#field: lanes.#maker(#id, #module::#sends::#variant, |message| match message {
                #module::#receives::#variant(message) => ::core::option::Option::Some(message),
                _ => ::core::option::Option::None,
            }))
        });
        quote! {
            impl #private::Message for #module::#sends {
                const LABELS: &'static [&'static str] = &[];
                fn label_id(&self) -> #private::LabelId {
                    match *self { #(Self::#variants(ref message) => #private::Message::label_id(message),)* }
                }
                fn label(&self) -> &'static str {
                    match *self { #(Self::#variants(ref message) => #private::Message::label(message),)* }
                }
            }
            impl #runtime::connection::Side for #module::#name {
                type Lane = #module::Lane;
                type Sends = #module::#sends;
                type Receives = #module::#receives;
                const __LANES: &'static [#private::Lane] = &[#(#declared),*];
                const __VARIANTS: &'static [#module::Lane] = &[#(#module::Lane::#variants),*];
                fn __id(lane: #module::Lane) -> #private::LaneId {
                    match lane { #(#module::Lane::#variants => #private::LaneId(#ids),)* }
                }
                fn __lane_of(message: &#module::#receives) -> #module::Lane {
                    match *message { #(#module::#receives::#variants(_) => #module::Lane::#variants,)* }
                }
                fn __routed<Routes: #runtime::connection::Router<Side = Self>>(lanes: &#private::RoutedLanes<Routes>) -> Self {
                    Self { #(#fields),* }
                }
            }
        }
    }
}
