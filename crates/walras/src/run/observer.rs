//! What an observer sees, and in which order.

use std::sync::Arc;

pub(crate) type Observer = Arc<dyn Fn(&Iteration<'_>) + Send + Sync>;

/// What an iteration did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// `long-step` took a step of its first guess, on a smoothed market.
    Guess,
    /// `long-step` split the market into blocks and moved them.
    Round,
    /// `long-step` gave the agents of an exchange new budgets.
    Budgets,
    /// Prices rose until an edge became tight.
    NewEdge,
    /// `dpsv` raised prices until a set of goods was just affordable, which ends a phase.
    TightSet,
    /// `duan-mehlhorn` raised prices until a falling surplus met a lower one, or zero.
    SurplusesMeet,
    /// `duan-mehlhorn` raised prices by its cap.
    Cap,
    /// A stage found the prices that it was after.
    Cleared,
    /// With other than linear preferences, a step of Newton's method.
    Newton,
    /// With other than linear preferences, a step along a path of equilibria.
    Path,
}

impl Event {
    /// The name in traces.
    pub fn name(self) -> &'static str {
        match self {
            Self::Guess => "guess",
            Self::Round => "round",
            Self::Budgets => "budgets",
            Self::NewEdge => "new-edge",
            Self::TightSet => "tight-set",
            Self::SurplusesMeet => "surpluses-meet",
            Self::Cap => "cap",
            Self::Cleared => "cleared",
            Self::Newton => "newton",
            Self::Path => "path",
        }
    }
}

/// What an observer sees.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration<'a> {
    /// From 1.
    pub number: u64,
    /// What it did.
    pub event: Event,
    /// For each good, after the iteration; 0 until its part of the market is reached. Those of an
    /// exchange are not yet normalised.
    pub prices: &'a [f64],
    /// The 2-norm of the money out of place when the iteration began, in the part being solved.
    pub surplus_norm: f64,
}

/// One iteration of one part.
pub(super) struct Report {
    pub event: Event,
    pub surplus_norm: f64,
    /// For the part's goods.
    pub prices: Vec<f64>,
}

/// Passes on the iterations of parts that run side by side as if they ran one after another: those
/// of a part wait until all earlier parts have ended.
pub(super) struct Relay {
    observer: Observer,
    number: u64,
    /// For the whole market, as the observer last saw them.
    prices: Vec<f64>,
    parts: Vec<Backlog>,
    /// The first part that has not ended.
    current: usize,
}

struct Backlog {
    goods: Vec<u32>,
    reports: Vec<Report>,
    has_ended: bool,
}

impl Relay {
    pub fn new(observer: Observer, goods: usize) -> Self {
        Self { observer, number: 0, prices: vec![0.0; goods], parts: Vec::new(), current: 0 }
    }

    /// Starts on parts that have these goods.
    pub fn begin<'a>(&mut self, goods: impl Iterator<Item = &'a [u32]>) {
        let backlog = |goods: &[u32]| Backlog {
            goods: goods.to_vec(),
            reports: Vec::new(),
            has_ended: false,
        };
        self.parts = goods.map(backlog).collect();
        self.current = 0;
    }

    pub fn report(&mut self, part: usize, report: Report) {
        self.parts[part].reports.push(report);
        self.pass_on();
    }

    pub fn end(&mut self, part: usize) {
        self.parts[part].has_ended = true;
        self.pass_on();
    }

    fn pass_on(&mut self) {
        while let Some(part) = self.parts.get_mut(self.current) {
            for Report { event, surplus_norm, prices } in part.reports.drain(..) {
                for (&good, price) in part.goods.iter().zip(prices) {
                    self.prices[good as usize] = price;
                }
                self.number += 1;
                let number = self.number;
                (self.observer)(&Iteration { number, event, prices: &self.prices, surplus_norm });
            }
            if !part.has_ended {
                break;
            }
            self.current += 1;
        }
    }
}
