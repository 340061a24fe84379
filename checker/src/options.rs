//! What a caller can choose about a check.

/// Options for [`check`](crate::check).
///
/// ```
/// let mut options = overtake_checker::Options::default();
/// options.max_ahead = Some(4);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Options {
    /// The steps that all methods together may take before the answer is unknown. With a poll,
    /// or under [`Subtyping::Fair`], more than one game may be played, and each may take as many.
    pub budget: u64,
    /// Whether sends may be early at all.
    pub subtyping: Subtyping,
    /// At most this many early sends may be outstanding.
    pub max_ahead: Option<u32>,
    /// Which methods run.
    pub algorithm: Algorithm,
}

/// Which relation is checked.
///
/// ```
/// use overtake_checker::{Subtyping, Options, Verdict, check};
///
/// let mut options = Options::default();
/// options.subtyping = Subtyping::Sync;
/// assert!(matches!(check(&"!b; ?a; end".parse()?, &"?a; !b; end".parse()?, &options), Verdict::NotSubtype(_)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Subtyping {
    /// Sends may overtake receives.
    #[default]
    Async,
    /// No send is early.
    Sync,
    /// As `Async`, or else on the assumption that a loop which can end does end. That allows a send
    /// before the end of the peer's stream, and a loop that only sends.
    Fair,
}

/// Which methods decide it.
///
/// ```
/// use overtake_checker::{Algorithm, Options, Verdict, check};
///
/// let mut options = Options::default();
/// options.algorithm = Algorithm::Witness;
/// assert!(matches!(check(&"!b; ?a; end".parse()?, &"?a; !b; end".parse()?, &options), Verdict::Subtype(_)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// All of them, in turns.
    #[default]
    Auto,
    /// The paper's algorithm alone.
    Witness,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            budget: 2_500_000,
            subtyping: Subtyping::Async,
            max_ahead: None,
            algorithm: Algorithm::Auto,
        }
    }
}

impl Options {
    /// The limit on early sends that `subtyping` and `max_ahead` set together.
    ///
    /// ```
    /// let mut options = overtake_checker::Options::default();
    /// options.subtyping = overtake_checker::Subtyping::Sync;
    /// assert_eq!(options.early_limit(), Some(0));
    /// ```
    pub fn early_limit(&self) -> Option<u32> {
        match self.subtyping {
            Subtyping::Async | Subtyping::Fair => self.max_ahead,
            Subtyping::Sync => Some(0),
        }
    }
}

impl std::str::FromStr for Subtyping {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "async" => Ok(Self::Async),
            "sync" => Ok(Self::Sync),
            "fair" => Ok(Self::Fair),
            _ => Err(format!("expected \"async\", \"sync\" or \"fair\", found {name:?}")),
        }
    }
}

impl std::str::FromStr for Algorithm {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "auto" => Ok(Self::Auto),
            "witness" => Ok(Self::Witness),
            _ => Err(format!("expected \"auto\" or \"witness\", found {name:?}")),
        }
    }
}
