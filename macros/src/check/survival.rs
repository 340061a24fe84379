//! Whether an endpoint survives its helpers' early exits.

/// What a check assumes of a helper's early exit, where the endpoint could go on after it.
#[derive(Clone, Copy, PartialEq)]
pub enum EarlyExits {
    /// The caller goes on as if the call had not been made.
    Survive,
    Kill,
}

/// What the check of one endpoint has shown, when it has no error to report.
pub enum Proved {
    Surviving,
    /// The function is right only if each early exit closes the endpoint. Otherwise it has this fault.
    Dying(String),
    /// Nothing was shown, because of an error that is reported elsewhere.
    Nothing,
}
