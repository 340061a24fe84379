//! A message that `map_or` or its like picks from two labels.
//!
//! Each label is put in a wrapper, which is opened after the call. So whoever's method it is, and
//! whatever a macro in a closure hides, the result is one of the two.

use syn::Expr;

use super::{Walker, labels::Origin};
use crate::{
    model::{fingerprint, flow::EndpointId},
    session::{
        emit::{pipeline::request_closure, tentative},
        recognise::{
            choices::{Alternative, Choice},
            constructors::{head, is_camel_case},
        },
        record::Value,
    },
};

impl Walker<'_> {
    /// The value of `expr`, if it is such a choice, and may be sent.
    pub(super) fn chosen(&mut self, expr: &mut Expr) -> Option<Value> {
        let Expr::MethodCall(call) = expr else { return None };
        let method = call.method.clone();
        let Choice { receiver, mut options } = Choice::of(call)?;
        let label = |option: &mut Alternative| {
            let path = head(option.constructor()?).filter(|path| self.is_label(path))?;
            let name = &path.segments.last()?.ident;
            is_camel_case(name).then(|| name.to_string())
        };
        let pair = fingerprint(&options.iter_mut().map(label).collect::<Option<Vec<_>>>()?);
        let Some(endpoint) = self.earlier.sent.by(&method) else {
            self.call(expr, true);
            let (slot, value) = self.flow.tentatively(Value::default());
            self.trace_constructor(method, slot, Origin::Other);
            return Some(value);
        };
        self.disturb_place(receiver);
        self.place(receiver);
        let [first, second] = options.map(|option| self.alternative(option, endpoint, pair));
        tentative::picked(expr, pair);
        let other = self.flow.fork();
        Some(self.flow.either(other, first, second))
    }

    fn alternative(&mut self, mut option: Alternative, endpoint: EndpointId, pair: u64) -> Value {
        if let Alternative::Function(name @ Expr::Path(_)) = &mut option {
            **name = request_closure(name);
        }
        let mut value = None;
        let mut walk = |walker: &mut Self, option: &mut Alternative| {
            if let Some(label) = option.constructor() {
                value = walker.sent_label(label, endpoint);
                tentative::one_of(label, pair);
            }
        };
        match &mut option {
            Alternative::Function(Expr::Closure(_)) => self.detached("a closure", |walker| {
                if let Alternative::Function(Expr::Closure(closure)) = &mut option {
                    closure.inputs.iter_mut().for_each(|input| walker.bind_unknown(input));
                }
                walk(walker, &mut option);
            }),
            _ => walk(self, &mut option),
        }
        value.unwrap_or_default()
    }
}
