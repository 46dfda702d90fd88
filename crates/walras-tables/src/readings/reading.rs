//! Readings, and the scale on which they are weighed.

use crate::body::Body;

/// The lead in points at which one reading is taken: odds of about 8 to 1.
pub(super) const DECISIVE: i32 = 3;
/// What a reading loses if it is sure to fail. Only three telling titles make up for it.
pub(super) const FAILS: i32 = -12;

/// What each column is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Plan {
    /// A row for each buyer and good. Without a value, each pair is worth 1.
    Long { buyer: usize, good: usize, value: Option<usize> },
    /// A row for each buyer and a column for each good, or the reverse.
    Wide { names: Option<usize>, values: Vec<usize>, rows_are_goods: bool },
    /// A row for each number of a list.
    List { names: Option<usize>, value: usize },
}

impl Plan {
    pub fn values(&self) -> &[usize] {
        match self {
            Self::Long { value, .. } => value.as_slice(),
            Self::Wide { values, .. } => values,
            Self::List { value, .. } => std::slice::from_ref(value),
        }
    }

    /// The columns that hold names.
    pub fn keys(&self) -> Vec<usize> {
        match *self {
            Self::Long { buyer, good, .. } => vec![buyer, good],
            Self::Wide { names, .. } | Self::List { names, .. } => Vec::from_iter(names),
        }
    }
}

pub(crate) struct Reading<'a> {
    pub body: Body<'a>,
    pub plan: Plan,
}

pub(super) struct Weighed {
    pub plan: Plan,
    pub points: i32,
    /// Whether its evidence is enough to stop another reading, and never enough to be taken.
    pub is_hunch: bool,
    /// What to warn of if it is taken.
    pub doubts: Vec<String>,
}

impl Weighed {
    pub fn new(plan: Plan, points: i32) -> Self {
        Self { plan, points, is_hunch: false, doubts: Vec::new() }
    }
}

/// The points of the clues that hold.
pub(super) fn tally<const N: usize>(clues: [(bool, i32); N]) -> i32 {
    clues.into_iter().filter(|&(holds, _)| holds).map(|(_, points)| points).sum()
}
