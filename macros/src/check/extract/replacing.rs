//! Code that puts another endpoint in the place of the checked one, as `self.conn = connect()` does.
//!
//! The new session is checked from the start of the machine. A run gets to it by *waiting*: it goes
//! through the function, and through the helpers that may replace the endpoint, with the result of
//! every operation unknown. So it also finds the code that runs after a failure.

use super::{Extractor, Frame, FrameId, MemberId, PLAYING, Point};
use crate::{
    check::linking::borrower,
    model::flow::{EndpointId, Node},
};

/// Helpers that call each other are refused elsewhere.
const MAX_DEPTH: usize = 64;

impl Extractor<'_> {
    /// Whether `function`, or a helper that it lends `endpoint` to, may begin another session in it.
    pub(super) fn may_begin_anew(
        &self,
        function: MemberId,
        endpoint: EndpointId,
        depth: usize,
    ) -> bool {
        let has_any = || {
            self.functions[1..]
                .iter()
                .flat_map(|helper| &helper.nodes)
                .any(|node| matches!(node, Node::Begin { .. }))
        };
        let enters_helpers = depth < MAX_DEPTH.min(self.functions.len()) && has_any();
        self.functions[function.0].nodes.iter().any(|node| match *node {
            Node::Begin { endpoint: begun, .. } => begun == endpoint,
            _ => enters_helpers && self.replacing_helper(node, endpoint, depth).is_some(),
        })
    }

    /// The helper that `call` lends `endpoint` to, with its own id for that, if it may replace it.
    pub(super) fn replacing_helper(
        &self,
        call: &Node,
        endpoint: EndpointId,
        depth: usize,
    ) -> Option<(MemberId, EndpointId)> {
        let (helper, loan) = borrower(self.functions, call, endpoint)?;
        self.may_begin_anew(helper, loan, depth + 1).then_some((helper, loan))
    }

    /// The frame that plays the session which the waiting `frame` has got to the start of.
    pub(super) fn playing(&mut self, frame: FrameId) -> FrameId {
        let Frame { function, awaited: Some(endpoint), caller: Some(call), .. } =
            self.frames[frame].clone()
        else {
            return PLAYING;
        };
        let caller = Some(Point { frame: self.playing(call.frame), ..call });
        self.frame_id(Frame { function, endpoint, awaited: None, caller })
    }
}
