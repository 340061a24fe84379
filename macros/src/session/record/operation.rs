//! Channel operations.
//!
//! An operation is *prepared* where its arguments are evaluated and *performed* where it is
//! awaited. Only `timeout` and `select!` put anything between the two.

use super::{Mark, Recorder, Route, Value};
use crate::{
    model::{
        carried::Name,
        flow::{
            Address, Arm, Callee, EndpointId, Fate, Lending, Mention, Node, NodeId, SiteId, Tag,
            Term,
        },
    },
    syntax::Extent,
};

pub enum Operation {
    Send {
        route: Route,
        label: Term,
        is_fed: bool,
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
            Operation::Send { ref route, ref label, is_fed, site } => {
                let (Route { endpoint, peer }, label) = (route.clone(), label.clone());
                self.event(|next| Node::Send { endpoint, peer, label, is_fed, site, next });
                Value::default().wrapped(Tag::Succeeded(endpoint))
            }
            Operation::Receive { ref route, site } => self.receive(route, site).1,
            Operation::Flush { endpoint } => {
                self.event(|next| Node::Flush { endpoint, next });
                Value::default().wrapped(Tag::Succeeded(endpoint))
            }
            Operation::Pipeline { endpoint, entry, exit } => {
                self.jump(entry);
                self.at = exit;
                Value::default().wrapped(Tag::Succeeded(endpoint))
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
                self.either(elapsed, in_time.wrapped(Tag::Ok), Term::tag(Tag::Err))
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
        let (into, next) = (self.temporary(), self.fresh());
        let arm = Arm { peer: route.peer.clone(), enabled: None, into, site, next };
        self.nodes[self.at] = node(arm.clone());
        self.matters();
        self.at = next;
        (arm, Value::message(route.clone(), into))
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
        self.either(nothing, message.wrapped(Tag::Some), Term::tag(Tag::None))
            .wrapped(Tag::Succeeded(route.endpoint))
    }

    pub fn expects(&mut self, Route { endpoint, peer }: Route, site: SiteId) -> Value {
        let into = self.temporary();
        self.step(|next| Node::Expects { endpoint, peer, into, site, next });
        Value::of(Term::slot(into))
    }

    pub fn begin_pipeline(&mut self, endpoint: EndpointId, site: SiteId) {
        self.event(|next| Node::Pipeline { endpoint, site, next });
    }

    /// Records a call, if that is what `operation` is.
    pub fn call(&mut self, operation: &Operation, fate: Fate) -> Value {
        let Operation::Call { callee, ref lent, site } = *operation else {
            return Value::default();
        };
        let into = self.temporary();
        self.event(|next| Node::Call { callee, lent: lent.clone(), fate, into, site, next });
        if fate == Fate::Awaited { Value::of(Term::slot(into)) } else { Value::default() }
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
                    Node::Call { fate, next, .. } => (*fate, *next) = (Fate::Unknown, after),
                    Node::Lend { next, .. } => *next = after,
                    _ => {}
                }
                loan
            });
        }
    }

    /// Ends a way on which no pattern has matched `value`. Rust allows none, but for messages.
    pub fn unhandled(&mut self, value: &Value, at: Extent, claimed: bool) {
        let Some(message) = &value.message else { return self.dead_end() };
        let (endpoint, site) = (message.route.endpoint, self.site(at));
        self.event(|_| Node::Unhandled { endpoint, message: value.term.clone(), site, claimed });
    }

    /// A label is sent or matched on, whether or not a run gets there.
    pub fn mention(
        &mut self,
        label: Name,
        Route { endpoint, peer }: Route,
        sent: bool,
        at: Extent,
    ) -> Tag {
        let site = self.site(at);
        self.mentions.push(Mention { endpoint, sent, peer, label: label.clone(), site });
        Tag::Named(label)
    }
}
