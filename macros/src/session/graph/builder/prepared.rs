//! Operations that are futures.
//!
//! Such an operation is *prepared* where its arguments are evaluated, and *performed* where it is
//! awaited. Only `timeout` and `select!` can cancel it between the two.

use super::{Builder, Mark};
use crate::model::flow::{
    Argument, Arm, Callee, EndpointId, Fate, Lending, Manner, Node, NodeId, Route, SiteId, Slot,
    Tag, Term,
};

pub enum Prepared {
    Send {
        route: Route,
        label: Term,
        manner: Manner,
        site: SiteId,
    },
    Flush {
        endpoint: EndpointId,
    },
    Receive {
        route: Route,
        site: SiteId,
    },
    /// Its loop is built already, from `entry` to `exit`.
    Pipeline {
        endpoint: EndpointId,
        entry: NodeId,
        exit: NodeId,
    },
    Call {
        callee: Callee,
        lent: Vec<Lending>,
        arguments: Vec<Argument>,
        into: Slot,
        site: SiteId,
    },
    Timeout(Box<Prepared>),
}

impl Prepared {
    /// Whether it may have done something by the time that it is cancelled.
    pub fn is_fragile(&self) -> bool {
        match self {
            Prepared::Timeout(inner) => inner.is_fragile(),
            other => !matches!(other, Prepared::Receive { .. }),
        }
    }
}

impl Builder {
    /// Awaits `operation`, and gives its result.
    pub fn perform(&mut self, operation: &Prepared) -> Term {
        match *operation {
            Prepared::Send { ref route, ref label, manner, site } => {
                let (Route { endpoint, peer }, label) = (route.clone(), label.clone());
                self.event(|next| Node::Send { endpoint, peer, label, manner, site, next });
                Term::tag(Tag::Succeeded(endpoint))
            }
            Prepared::Receive { ref route, site } => self.receive(route, site).1,
            Prepared::Flush { endpoint } => {
                self.event(|next| Node::Flush { endpoint, next });
                Term::tag(Tag::Succeeded(endpoint))
            }
            Prepared::Pipeline { endpoint, entry, exit } => {
                self.jump(entry);
                self.at = exit;
                Term::tag(Tag::Succeeded(endpoint))
            }
            Prepared::Call { .. } => self.call(operation, Fate::Awaited),
            Prepared::Timeout(ref inner) => {
                let (in_time, elapsed) = if let Prepared::Receive { ref route, site } = **inner {
                    let (message, nothing) = self.poll(route, site);
                    (message.wrapped(Tag::Succeeded(route.endpoint)), nothing)
                } else {
                    let elapsed = self.fork();
                    (self.perform(inner), elapsed)
                };
                let done = self.switch(elapsed);
                self.cancel(inner);
                let elapsed = self.switch(done);
                self.either(elapsed, in_time.wrapped(Tag::Ok), Term::tag(Tag::Err))
            }
        }
    }

    /// `operation` is dropped before it is done. A receive then has not happened.
    pub fn cancel(&mut self, operation: &Prepared) {
        match *operation {
            Prepared::Send { route: Route { endpoint, .. }, .. } | Prepared::Flush { endpoint } => {
                self.event(|next| Node::Kill { endpoint, next });
            }
            Prepared::Pipeline { endpoint, .. } => {
                self.event(|next| Node::Cancel { endpoint, next })
            }
            Prepared::Call { .. } => drop(self.call(operation, Fate::Cancelled)),
            Prepared::Timeout(ref inner) => self.cancel(inner),
            Prepared::Receive { .. } => {}
        }
    }

    /// Writes the node that `node` makes of an arm, and goes on where the arm's message has arrived.
    fn arrive(&mut self, route: &Route, site: SiteId, node: impl FnOnce(Arm) -> Node) -> Arm {
        let arm = Arm {
            peer: route.peer.clone(),
            enabled: None,
            into: self.inbox(),
            site,
            next: self.fresh(),
        };
        self.nodes[self.at] = node(arm.clone());
        self.count_event();
        self.at = arm.next;
        arm
    }

    pub(super) fn receive(&mut self, route: &Route, site: SiteId) -> (Arm, Term) {
        let endpoint = route.endpoint;
        let arm = self.arrive(route, site, |arm| Node::Receive { endpoint, arm });
        let result = Term::slot(arm.into).wrapped(Tag::Succeeded(endpoint));
        (arm, result)
    }

    /// Goes on where a message has arrived. Returns that message, and where none has.
    fn poll(&mut self, route: &Route, site: SiteId) -> (Term, NodeId) {
        let (endpoint, nothing) = (route.endpoint, self.fresh());
        let arm = self.arrive(route, site, |arm| Node::Poll {
            endpoint,
            arms: vec![arm],
            waits: false,
            nothing,
        });
        (Term::slot(arm.into), nothing)
    }

    pub fn try_receive(&mut self, route: &Route, site: SiteId) -> Term {
        let (message, nothing) = self.poll(route, site);
        self.either(nothing, message.wrapped(Tag::Some), Term::tag(Tag::None))
            .wrapped(Tag::Succeeded(route.endpoint))
    }

    /// Writes a call, if that is what `operation` is.
    pub fn call(&mut self, operation: &Prepared, fate: Fate) -> Term {
        let Prepared::Call { callee, ref lent, ref arguments, into, site } = *operation else {
            return Term::Unknown;
        };
        let (lent, arguments) = (lent.clone(), arguments.clone());
        self.event(|next| Node::Call { callee, lent, arguments, fate, into, site, next });
        if fate == Fate::Awaited { Term::slot(into) } else { Term::Unknown }
    }

    /// Takes back all that was written since `mark`, but for the loans of endpoints. Their futures may
    /// run at any time.
    pub fn keep_only_loans_since(&mut self, mark: Mark) {
        let is_loan = |node: &&Node| matches!(node, Node::Lend { .. } | Node::Call { .. });
        let loans: Vec<Node> = self.nodes_since(mark).filter(is_loan).cloned().collect();
        self.rewind(mark);
        for mut loan in loans {
            self.event(|after| {
                match &mut loan {
                    Node::Call { fate, arguments, next, .. } => {
                        (*fate, *arguments, *next) = (Fate::Unknown, Vec::new(), after)
                    }
                    Node::Lend { next, .. } => *next = after,
                    _ => {}
                }
                loan
            });
        }
    }
}
