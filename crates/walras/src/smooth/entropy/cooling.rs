//! The step from one temperature to the next, which every form of the rows takes.

/// The least weight of a live edge. Its square is still a normal number.
pub(super) const FAINT: f32 = 1e-18;

/// How to go from ε to ε ÷ 4.
pub(super) struct Cooling<'a> {
    /// The factors on the columns now, and at the prices predicted for the next stage.
    pub scalings: &'a [f32],
    pub ahead: &'a [f32],
    /// An edge stays if its share is this part of the largest in its row, or reaches its column's
    /// bar. The second keeps the buyers of a good that is a small part of every budget.
    pub keep: f32,
    pub bars: &'a [f32],
}

/// Where the last step ended.
pub(in crate::smooth) struct Cooled {
    pub prices: Vec<f64>,
    pub epsilon: f64,
    /// Whether so few buyers are undecided that the rounds can go on from here.
    pub is_decided: bool,
}
