//! Channel operations.
//!
//! An operation is *prepared* where its arguments are evaluated and *performed* where it is
//! awaited. Only `timeout` and `select!` put anything between the two.

use super::{Mark, Recorder, Value};
use crate::{
    model::{
        carried::Name,
        flow::{
            Address, Argument, Arm, Callee, EndpointId, Fate, Kind, Lending, Manner, Mention,
            Messages, Node, NodeId, Returned, Route, SiteId, Slot, Tag, Term,
        },
    },
    syntax::Extent,
};

pub enum Operation {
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
        /// What its signature shows of what it returns, if that can be seen from here.
        outcome: Kind,
        site: SiteId,
    },
    Timeout(Box<Operation>),
    Refused,
}

impl Operation {
    /// Whether it may have done something by the time that it is cancelled.
    pub fn is_fragile(&self) -> bool {
        match self {
            Operation::Timeout(inner) => inner.is_fragile(),
            Operation::Receive { .. } | Operation::Refused => false,
            _ => true,
        }
    }
}

impl Recorder {
    pub fn perform(&mut self, operation: &Operation) -> Value {
        match *operation {
            Operation::Send { ref route, ref label, manner, site } => {
                let (Route { endpoint, peer }, label) = (route.clone(), label.clone());
                self.event(|next| Node::Send { endpoint, peer, label, manner, site, next });
                Value::tag(Tag::Succeeded(endpoint))
            }
            Operation::Receive { ref route, site } => self.receive(route, site).1,
            Operation::Flush { endpoint } => {
                self.event(|next| Node::Flush { endpoint, next });
                Value::tag(Tag::Succeeded(endpoint))
            }
            Operation::Pipeline { endpoint, entry, exit } => {
                self.jump(entry);
                self.at = exit;
                Value::tag(Tag::Succeeded(endpoint))
            }
            Operation::Call { .. } => self.call(operation, Fate::Awaited),
            Operation::Timeout(ref inner) => {
                let (in_time, elapsed) = match **inner {
                    Operation::Receive { ref route, site } => {
                        let (message, nothing) = self.poll(route, site);
                        (message.wrapped(Tag::Succeeded(route.endpoint)), nothing)
                    }
                    _ => {
                        let elapsed = self.fork();
                        (self.perform(inner), elapsed)
                    }
                };
                let done = self.switch(elapsed);
                self.cancel(inner);
                let elapsed = self.switch(done);
                self.either(elapsed, in_time.wrapped(Tag::Ok), Value::tag(Tag::Err))
            }
            Operation::Refused => Value::default(),
        }
    }

    /// `operation` is dropped before it is done. A receive then has not happened.
    pub fn cancel(&mut self, operation: &Operation) {
        match *operation {
            Operation::Send { route: Route { endpoint, .. }, .. }
            | Operation::Flush { endpoint } => self.event(|next| Node::Kill { endpoint, next }),
            Operation::Pipeline { endpoint, .. } => {
                self.event(|next| Node::Cancel { endpoint, next })
            }
            Operation::Call { .. } => drop(self.call(operation, Fate::Cancelled)),
            Operation::Timeout(ref inner) => self.cancel(inner),
            Operation::Receive { .. } | Operation::Refused => {}
        }
    }

    /// The code has an operation with this peer.
    pub fn address(&mut self, Route { endpoint, peer }: Route, site: SiteId) {
        if self.addresses.iter().all(|known| known.endpoint != endpoint || known.peer != peer) {
            self.addresses.push(Address { endpoint, peer, site });
        }
    }

    /// Goes on where a message has arrived, and returns how, and that message.
    fn arrive(
        &mut self,
        route: &Route,
        site: SiteId,
        node: impl FnOnce(Arm) -> Node,
    ) -> (Arm, Value) {
        let (into, message) = self.result(|_| Kind::Message(Messages::Received(route.clone())));
        let next = self.fresh();
        let arm = Arm { peer: route.peer.clone(), enabled: None, into, site, next };
        self.nodes[self.at] = node(arm.clone());
        self.matters();
        self.at = next;
        (arm, message)
    }

    pub(super) fn receive(&mut self, route: &Route, site: SiteId) -> (Arm, Value) {
        let endpoint = route.endpoint;
        let (arm, message) = self.arrive(route, site, |arm| Node::Receive { endpoint, arm });
        (arm, message.wrapped(Tag::Succeeded(endpoint)))
    }

    /// As a receive, and also returns where no message has arrived.
    fn poll(&mut self, route: &Route, site: SiteId) -> (Value, NodeId) {
        let (endpoint, nothing) = (route.endpoint, self.fresh());
        (
            self.arrive(route, site, |arm| Node::Poll {
                endpoint,
                arms: vec![arm],
                waits: false,
                nothing,
            })
            .1,
            nothing,
        )
    }

    pub fn try_receive(&mut self, route: &Route, site: SiteId) -> Value {
        let (message, nothing) = self.poll(route, site);
        self.either(nothing, message.wrapped(Tag::Some), Value::tag(Tag::None))
            .wrapped(Tag::Succeeded(route.endpoint))
    }

    pub fn expects(&mut self, Route { endpoint, peer }: Route, site: SiteId) -> Value {
        let (into, answer) = self.result(|_| Kind::Bool);
        self.step(|next| Node::Expects { endpoint, peer, into, site, next });
        answer
    }

    pub fn begin_pipeline(&mut self, endpoint: EndpointId, site: SiteId) {
        self.event(|next| Node::Pipeline { endpoint, site, next });
    }

    /// Records a call, if that is what `operation` is.
    pub fn call(&mut self, operation: &Operation, fate: Fate) -> Value {
        let Operation::Call { callee, ref lent, ref arguments, ref outcome, site } = *operation
        else {
            return Value::default();
        };
        let (into, value) = self.result(|call| match callee {
            Callee::Path(_) => Kind::Returned(Returned { call, fields: Vec::new() }),
            _ => outcome.clone(),
        });
        let (lent, arguments) = (lent.clone(), arguments.clone());
        self.event(|next| Node::Call { callee, lent, arguments, fate, into, site, next });
        if fate == Fate::Awaited { value } else { Value::default() }
    }

    pub fn begin(&mut self, endpoint: EndpointId) {
        self.event(|next| Node::Begin { endpoint, next });
    }

    pub fn leave_scope(&mut self, endpoint: EndpointId, at: Extent) {
        let site = self.site(at);
        self.step(|next| Node::LeaveScope { endpoint, site, next });
    }

    pub fn hand_on(&mut self, endpoint: EndpointId, phase: Name, at: Extent) {
        let site = self.site(at);
        self.event(|next| Node::HandOn { endpoint, phase, site, next });
    }

    pub fn lend(&mut self, endpoint: EndpointId, phase: Name, at: Extent) {
        let site = self.site(at);
        self.event(|next| Node::Lend { endpoint, phase, site, next });
    }

    pub fn hang_up(&mut self, endpoint: EndpointId) {
        self.event(|next| Node::HangUp { endpoint, next });
    }

    /// Forgets a closure or block that began at `mark`, but for what it borrows. Nothing else can
    /// use an endpoint while it does, so each loan is checked where the closure is made.
    pub fn detach(&mut self, mark: Mark) {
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

    /// A label is sent or matched on, whether or not a run gets there.
    pub fn mention(&mut self, mention: Mention) {
        self.mentions.push(mention);
    }

    /// The endpoints that the call which writes `call` lends, and the path of its helper.
    pub fn lent_by(&self, call: Slot) -> Option<(Callee, &[Lending])> {
        self.nodes.iter().rev().find_map(|node| match node {
            Node::Call { callee, lent, into, .. } if *into == call => Some((*callee, &lent[..])),
            _ => None,
        })
    }
}
