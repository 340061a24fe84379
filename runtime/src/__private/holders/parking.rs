//! Lending an endpoint as an `Endpoint` of another phase. A reference cannot change its type
//! without `unsafe`, so the link moves into an endpoint of that type, and back.

use crate::{
    endpoint::Endpoint,
    link::Link,
    role::{End, Phase, Role, Start},
};

/// Room for an endpoint at the phase `P`. It is allocated when it is first needed, and then reused.
pub type Slot<R, P> = Option<Box<Endpoint<R, P>>>;

/// A slot for each phase of a role.
pub struct Parking<R: Role> {
    start: Slot<R, Start>,
    end: Slot<R, End>,
    pub declared: R::Slots,
}

impl<R: Role> Default for Parking<R> {
    #[inline]
    fn default() -> Self {
        Self { start: None, end: None, declared: R::Slots::default() }
    }
}

/// A phase, which knows its slot.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a phase of `{R}`",
    note = "it must be of the role's own protocol; with three or more roles, it must also be at a point that the role knows it has reached"
)]
pub trait Parks<R: Role>: Phase<R> + Sized {
    fn slot(parking: &mut Parking<R>) -> &mut Slot<R, Self>;
}

impl<R: Role> Parks<R> for Start {
    fn slot(parking: &mut Parking<R>) -> &mut Slot<R, Self> {
        &mut parking.start
    }
}

impl<R: Role> Parks<R> for End {
    fn slot(parking: &mut Parking<R>) -> &mut Slot<R, Self> {
        &mut parking.end
    }
}

impl<R: Role> Parking<R> {
    pub(crate) fn endpoint<P: Parks<R>>(&mut self) -> &mut Endpoint<R, P> {
        P::slot(self).get_or_insert_with(|| Box::new(Endpoint::with(Link::gone("it was lent"))))
    }

    pub(crate) fn link<P: Parks<R>>(&mut self) -> &mut Link<R> {
        &mut self.endpoint::<P>().link
    }
}
