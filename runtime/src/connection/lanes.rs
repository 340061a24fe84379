//! The lanes of one side of a connection, as `connection!` lists them.

/// A position among the lanes of this side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LaneId(pub u8);

impl LaneId {
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    pub(crate) fn all(lanes: &[Lane]) -> impl Iterator<Item = (Self, &Lane)> {
        (0..=u8::MAX).map(Self).zip(lanes)
    }
}

/// One lane.
pub struct Lane {
    /// The name of its field.
    pub name: &'static str,
    /// What this side holds of it.
    pub kind: LaneKind,
    /// Whether this side plays the first role of its protocol.
    pub plays_first_role: bool,
}

/// What one side holds of a lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LaneKind {
    /// The endpoint of its only conversation.
    Plain,
    /// An `Opener`.
    Opens,
    /// An `Acceptor`.
    Accepts,
}
