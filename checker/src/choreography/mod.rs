//! A protocol among any number of roles, and what each role has to do in it.

mod project;
mod rules;

use crate::{BuildError, Protocol, StateId, machine::in_name};

/// A protocol as a whole: at each point, one role picks a label and sends it to another.
///
/// ```
/// use overtake_checker::{Choreography, ProjectError};
///
/// let mut whole = Choreography::new();
/// let [start, told, end] = [(); 3].map(|()| whole.point());
/// whole.step(start, "A", "B", "go", told)?;
/// whole.step(told, "B", "C", "work", end)?;
/// assert_eq!(whole.project(start, "B").unwrap().to_string(), "A?go;C!work;end");
///
/// whole.step(start, "A", "B", "stop", end)?;
/// let Err(ProjectError::Unplayable(why)) = whole.project(start, "C") else { panic!() };
/// assert_eq!(why.choice, start); // after `stop`, nothing tells C that it need not wait
/// # Ok::<(), overtake_checker::BuildError>(())
/// ```
#[derive(Debug, Default)]
pub struct Choreography {
    points: Vec<Point>,
    phases: Vec<(StateId, String)>,
}

/// With no steps, the protocol has ended.
#[derive(Debug, Default)]
struct Point {
    sender: String,
    receiver: String,
    steps: Vec<(String, StateId)>,
}

/// Why a role has no machine.
///
/// ```
/// use overtake_checker::{Choreography, ProjectError};
///
/// let mut whole = Choreography::new();
/// let [start, told, end] = [(); 3].map(|()| whole.point());
/// whole.step(start, "A", "B", "go", told)?;
/// whole.step(start, "A", "B", "stop", end)?;
/// whole.step(told, "B", "C", "work", end)?;
/// assert!(matches!(whole.project(start, "C"), Err(ProjectError::Unplayable(_))));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProjectError {
    /// It cannot know what to do.
    Unplayable(Box<Unplayable>),
    /// It would have to keep track of too many possibilities.
    TooLarge,
    /// The start belongs to another choreography, or the role has too many peers.
    Invalid(BuildError),
}

/// Two runs that look the same to a role, after which it would have to act differently.
///
/// ```
/// use overtake_checker::{Choreography, ProjectError};
///
/// let mut whole = Choreography::new();
/// let [start, told, end] = [(); 3].map(|()| whole.point());
/// whole.step(start, "A", "B", "go", told)?;
/// whole.step(start, "A", "B", "stop", end)?;
/// whole.step(told, "B", "C", "work", end)?;
/// let Err(ProjectError::Unplayable(why)) = whole.project(start, "C") else { panic!() };
/// assert_eq!(why.choice, start);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unplayable {
    /// The point at which the runs part. The role neither sends nor receives there.
    pub choice: StateId,
    /// The two runs, from the start.
    pub runs: [Vec<Passing>; 2],
    /// The role's own next step after each, or `None` if it has none that is sure to come.
    pub then: [Option<Passing>; 2],
}

/// One message of a run of a [`Choreography`].
///
/// ```
/// use overtake_checker::{Choreography, ProjectError};
///
/// let mut whole = Choreography::new();
/// let [start, told, end] = [(); 3].map(|()| whole.point());
/// whole.step(start, "A", "B", "go", told)?;
/// whole.step(start, "A", "B", "stop", end)?;
/// whole.step(told, "B", "C", "work", end)?;
/// let Err(ProjectError::Unplayable(why)) = whole.project(start, "C") else { panic!() };
/// assert!(why.runs.iter().any(|run| run[0].label == "stop"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passing {
    /// The role that sends it.
    pub sender: String,
    /// The role that receives it.
    pub receiver: String,
    /// Its label.
    pub label: String,
}

impl Choreography {
    /// One with no points.
    ///
    /// ```
    /// let mut whole = overtake_checker::Choreography::new();
    /// let (start, end) = (whole.point(), whole.point());
    /// whole.step(start, "A", "B", "go", end)?;
    /// assert_eq!(whole.project(start, "B").unwrap().to_string(), "A?go;end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a point, which ends the protocol until it is given a step.
    ///
    /// ```
    /// let mut whole = overtake_checker::Choreography::new();
    /// let (start, end) = (whole.point(), whole.point());
    /// whole.step(start, "A", "B", "go", end)?;
    /// assert_eq!(whole.project(start, "B").unwrap().to_string(), "A?go;end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn point(&mut self) -> StateId {
        self.points.push(Point::default());
        StateId::new(self.points.len() - 1)
    }

    /// Lets `sender` send `label` to `receiver` at `from`, and the protocol go on at `to`. All the
    /// steps of one point are between the same two roles.
    ///
    /// ```
    /// let mut whole = overtake_checker::Choreography::new();
    /// let (start, end) = (whole.point(), whole.point());
    /// whole.step(start, "A", "B", "go", end)?;
    /// assert_eq!(whole.project(start, "B").unwrap().to_string(), "A?go;end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn step(
        &mut self,
        from: StateId,
        sender: &str,
        receiver: &str,
        label: &str,
        to: StateId,
    ) -> Result<(), BuildError> {
        self.known(from).and(self.known(to))?;
        let point = &mut self.points[from];
        if let Some(name) = [sender, receiver, label]
            .iter()
            .find(|name| name.is_empty() || !name.chars().all(in_name))
        {
            return Err(BuildError::InvalidName((*name).to_owned()));
        } else if point.steps.is_empty() {
            (point.sender, point.receiver) = (sender.to_owned(), receiver.to_owned());
        } else if (&*point.sender, &*point.receiver) != (sender, receiver) {
            return Err(BuildError::TwoPeers);
        } else if point.steps.iter().any(|step| step.0 == label) {
            return Err(BuildError::RepeatedLabel(label.to_owned()));
        }
        point.steps.push((label.to_owned(), to));
        Ok(())
    }

    /// Names `point` as a phase. A role has it if its projection from there is a state of its machine.
    ///
    /// ```
    /// let mut whole = overtake_checker::Choreography::new();
    /// let (start, end) = (whole.point(), whole.point());
    /// whole.step(start, "A", "B", "go", end)?;
    /// whole.phase(start, "Ready")?;
    /// let role = whole.project(start, "B").unwrap();
    /// assert!(role.phases(role.start()).eq(["Ready"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn phase(&mut self, point: StateId, name: &str) -> Result<(), BuildError> {
        self.known(point).map(|()| self.phases.push((point, name.to_owned())))
    }

    /// The smallest machine of `role`, whose steps name their peers.
    ///
    /// ```
    /// let mut whole = overtake_checker::Choreography::new();
    /// let (start, end) = (whole.point(), whole.point());
    /// whole.step(start, "A", "B", "go", end)?;
    /// assert_eq!(whole.project(start, "B").unwrap().to_string(), "A?go;end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn project(&self, start: StateId, role: &str) -> Result<Protocol, ProjectError> {
        self.known(start).map_err(ProjectError::Invalid)?;
        project::onto(self, start, role)
    }

    fn known(&self, point: StateId) -> Result<(), BuildError> {
        if point.index() < self.points.len() { Ok(()) } else { Err(BuildError::UnknownState) }
    }
}

impl Point {
    fn involves(&self, role: &str) -> bool {
        !self.steps.is_empty() && (self.sender == role || self.receiver == role)
    }

    fn is_between_the_same(&self, other: &Point) -> bool {
        self.sender == other.sender && self.receiver == other.receiver
    }

    fn passing(&self, label: &str) -> Passing {
        Passing {
            sender: self.sender.clone(),
            receiver: self.receiver.clone(),
            label: label.to_owned(),
        }
    }
}

impl std::fmt::Display for Passing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} -> {}: {}", self.sender, self.receiver, self.label)
    }
}
