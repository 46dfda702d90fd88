//! Numbers may be ids as well as values. This is what tells them apart.

use std::collections::{HashMap, HashSet};

use super::reading::tally;
use crate::cell::Cell;

/// Whole numbers from here on are taken for seconds since 1970: it is the year 1973.
const EARLIEST_TIME: u64 = 100_000_000;

/// Some cells, seen as names.
pub(super) struct Ids {
    /// Each cell's place among the distinct ones, in their order of appearance.
    pub codes: Vec<usize>,
    /// How often each distinct one occurs.
    counts: Vec<usize>,
    /// The cells, if all are whole numbers.
    pub wholes: Option<Vec<u64>>,
    /// The cells that are numbers.
    doubles: Vec<f64>,
}

impl Ids {
    pub fn of<'a>(cells: impl Iterator<Item = &'a Cell<'a>>) -> Self {
        let mut ids = Self {
            codes: Vec::new(),
            counts: Vec::new(),
            wholes: Some(Vec::new()),
            doubles: Vec::new(),
        };
        let mut places = HashMap::with_hasher(foldhash::fast::FixedState::default());
        for name in cells.map(Cell::shown) {
            match (&mut ids.wholes, whole(&name)) {
                (Some(wholes), Some(whole)) => wholes.push(whole),
                (wholes, _) => *wholes = None,
            }
            ids.doubles.extend(name.parse::<f64>());
            let code = *places.entry(name).or_insert(ids.counts.len());
            ids.counts.resize(places.len(), 0);
            ids.counts[code] += 1;
            ids.codes.push(code);
        }
        ids
    }

    pub fn distinct(&self) -> usize {
        self.counts.len()
    }

    /// How many cells repeat an earlier one.
    pub fn repeats(&self) -> usize {
        self.codes.len() - self.distinct()
    }

    /// Whether there are too many for slips: a quarter of the cells.
    pub fn often_repeats(&self) -> bool {
        4 * self.repeats() >= self.codes.len()
    }

    /// Whether equal cells stand together.
    pub fn is_grouped(&self) -> bool {
        self.repeats() > 0 && self.codes.is_sorted()
    }

    pub fn are_times(&self) -> bool {
        self.wholes.as_ref().is_some_and(|wholes| wholes.iter().all(|&it| it >= EARLIEST_TIME))
    }

    /// Whether they go up in steps of one.
    pub fn is_count(&self) -> bool {
        self.wholes
            .as_ref()
            .is_some_and(|wholes| wholes.len() > 1 && counts_from(wholes, wholes[0]))
    }

    /// Whether they could well name rows or columns: as a count, years, a long rising run, or
    /// numbers far above the `largest` value.
    pub fn may_be_names(&self, largest: f64) -> bool {
        if self.is_scale() {
            return true;
        }
        let Some(ids) = self.wholes.as_ref().filter(|ids| ids.len() > 1 && self.repeats() == 0)
        else {
            return false;
        };
        // Small values make a short count by chance, unless it starts where counts do.
        let is_count = self.is_count() && (ids[0] <= 1 || ids.len() > 3 || ids[0] >= 100);
        let are_years = ids.iter().all(|id| (1900..2100).contains(id));
        let is_apart = ids.iter().all(|&id| id >= 100 && id as f64 > 2.0 * largest);
        is_count || is_apart || ids.is_sorted() && (are_years || ids.len() >= 8)
    }

    /// Whether they rise in equal steps, as hours and sizes do. Values such as 10, 20, 30 do that
    /// too, so it takes fractions, and five of them.
    fn is_scale(&self) -> bool {
        let mut steps = self.doubles.windows(2).map(|pair| pair[1] - pair[0]);
        let Some(first) = steps.next().filter(|&step| step > 0.0) else { return false };
        self.doubles.len() == self.codes.len()
            && steps.len() >= 3
            && self.has_fractions()
            && steps.all(|step| step == first)
    }

    /// Whether some are numbers with decimals.
    pub fn has_fractions(&self) -> bool {
        self.doubles.iter().any(|double| double.fract() != 0.0)
    }

    /// The chance that two of the cells are equal.
    fn chance_of_match(&self) -> f64 {
        let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
        self.counts.iter().map(|&count| pairs(count)).sum::<f64>()
            / pairs(self.codes.len()).max(1.0)
    }

    fn leaves_no_holes(&self) -> bool {
        let range =
            self.wholes.as_ref().and_then(|all| Some(all.iter().max()? - all.iter().min()?));
        range == Some(self.distinct() as u64 - 1)
    }

    fn is_mostly_above(&self, bound: f64) -> bool {
        let above = self.wholes.iter().flatten().filter(|&&id| id as f64 > bound);
        4 * above.count() > 3 * self.codes.len()
    }
}

/// Also as `7.0` and `7.000e+00`, in which pandas and NumPy write ids that stand beside fractions.
fn whole(text: &str) -> Option<u64> {
    let as_double = || {
        let double =
            text.parse::<f64>().ok().filter(|double| double.fract() == 0.0 && *double >= 0.0)?;
        // Three digits after a point may be thousands.
        (text.ends_with(".0") || text.contains('e')).then_some(double as u64)
    };
    text.parse().ok().or_else(as_double)
}

pub(super) fn counts_from(numbers: &[u64], first: u64) -> bool {
    numbers
        .iter()
        .enumerate()
        .all(|(place, &number)| number.checked_sub(first) == Some(place as u64))
}

/// Whether no pair of `a` and `b` comes twice, but for slips in one row of twenty.
pub(super) fn are_keys(a: &Ids, b: &Ids) -> bool {
    let pairs: HashSet<_> = a.codes.iter().zip(&b.codes).collect();
    20 * (a.codes.len() - pairs.len()) <= a.codes.len()
}

/// The points for taking two columns of whole numbers for the buyers and the goods of a long table,
/// and not for two goods of a wide one. `value` is the third column, with its largest number.
pub(super) fn points_as_keys(
    a: &Ids,
    b: &Ids,
    value: Option<(&Ids, f64)>,
    is_whole_table: bool,
) -> i32 {
    let (Some(left), Some(right)) = (&a.wholes, &b.wholes) else { return 0 };
    let rows = left.len();
    let is_far_above =
        |ids: &Ids| value.is_some_and(|(_, largest)| ids.is_mostly_above(10.0 * largest));
    let is_above = |ids: &Ids| value.is_some_and(|(_, largest)| ids.is_mostly_above(largest));
    if a.repeats() + b.repeats() == 0 {
        // Only in a large table is it no surprise that no id has come again yet.
        return tally([
            (!is_whole_table && is_far_above(a), 6),
            (!is_whole_table && is_far_above(b), 6),
        ]);
    }
    // Everyone may value a good alike, so one group counts only if more rows follow.
    let grouping = |ids: &Ids| match (ids.is_grouped(), ids.distinct() == 1 && is_whole_table) {
        (false, _) => 0,
        (true, true) => 1,
        (true, false) => ids.repeats() as i32,
    };
    let is_sorted = left.iter().zip(right).is_sorted() || right.iter().zip(left).is_sorted();
    let both_repeat = a.repeats() > 0 && b.repeats() > 0;
    // Values would have given this many equal pairs. Each halves the odds at least once.
    let avoided = (rows * (rows - 1) / 2) as f64 * a.chance_of_match() * b.chance_of_match();
    let surprise = grouping(a).max(grouping(b))
        + (avoided * std::f64::consts::LOG2_E) as i32
        + tally([
            (is_sorted, rows as i32 - 1),
            (a.leaves_no_holes(), 1),
            (b.leaves_no_holes(), 1),
            // Nearly every buyer is paired with every good.
            (both_repeat && rows > 3 && 4 * rows >= 3 * a.distinct() * b.distinct(), 2),
            // The goods of a wide table would have values of one kind and size.
            (value.is_some_and(|(ids, _)| ids.wholes.is_none()), 1 + i32::from(both_repeat)),
            (is_above(a) && is_above(b), 2),
            (is_far_above(a), 2),
            (is_far_above(b), 2),
        ]);
    // A wide table may be sorted by one good, but then its other goods do not repeat as ids do.
    if both_repeat || !is_whole_table { surprise } else { surprise.min(6) }
}
