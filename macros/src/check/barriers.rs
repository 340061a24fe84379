//! A pipeline is checked in strict turns, where none of its requests is early. So the checker does not see
//! it pass a barrier, and is asked about that separately.
//!
//! In copies of the two machines, a pipeline's requests and the replies that lead to a barrier get primed
//! labels. The protocol allows a primed request only where no barrier follows, and only code outside
//! pipelines handles a primed reply. So the copy is no subtype where a pipeline can get to a barrier. An unknown
//! verdict counts as that too.

use overtake_checker::{BuildError, Kind, Options, Protocol, StateId, Verdict};

use super::{
    copy::rebuilt,
    extract::{Extracted, FrameSite},
};

/// The prefix of a primed label. No Rust name begins with a digit.
const PRIME: char = '0';

/// A pipeline that can have a barrier between two of its requests, and the label that leads to the barrier.
pub fn pipeline_over_a_barrier(
    extracted: &Extracted,
    is_pipeline: impl Fn(FrameSite) -> bool,
    protocol: &Protocol,
    options: &Options,
) -> Result<Option<(FrameSite, String)>, BuildError> {
    let machine = &extracted.machine;
    let pipeline_at = |state: StateId| {
        extracted.origins.get(&state).map(|origin| origin.place).filter(|&it| is_pipeline(it))
    };
    let Some(first) = machine.states().filter(|_| protocol.has_barrier()).find_map(pipeline_at)
    else {
        return Ok(None);
    };
    let spellings = |label: &str, plain: bool, primed: bool| {
        let both = [plain.then(|| label.to_owned()), primed.then(|| format!("{PRIME}{label}"))];
        both.into_iter().flatten().collect()
    };
    let code = rebuilt(
        machine,
        |_| None,
        |state, label| match (machine.kind(state), pipeline_at(state).is_some()) {
            (Kind::Receive, is_piped) => spellings(label, true, !is_piped),
            (_, is_piped) => spellings(label, !is_piped, is_piped),
        },
    )?;
    let role = rebuilt(
        protocol,
        |_| None,
        |state, label| match (protocol.kind(state), protocol.leads_to_barrier(state, label)) {
            (Kind::Receive, is_marked) => spellings(label, !is_marked, is_marked),
            (_, is_marked) => spellings(label, true, !is_marked),
        },
    )?;
    Ok(match overtake_checker::check(&code, &role.try_into()?, options) {
        Verdict::Subtype(_) => None,
        Verdict::NotSubtype(why) => {
            let blamed = why.blamed.map(|blamed| &why.run[blamed]);
            let label = why.unhandled.as_ref().or(blamed.map(|step| &step.label));
            let place = pipeline_at(blamed.map_or(why.state, |step| step.state)).unwrap_or(first);
            Some((place, label.map_or("", |label| label.trim_start_matches(PRIME)).to_owned()))
        }
        Verdict::Unknown(_) => Some((first, String::new())),
    })
}
