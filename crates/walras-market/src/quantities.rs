use std::ops::RangeInclusive;

use crate::decimal::{DecimalSum, shortest_decimal};
use crate::splice::{Splice, latest, splice};
use crate::{MarketError, Quantity, Rational};

/// A list of [`Quantity`]: flat doubles, and a side table for the few that are not doubles.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantities {
    doubles: Vec<f64>,
    /// In rising order of index.
    fractions: Vec<(usize, Rational)>,
    least_positive: f64,
    greatest: f64,
    has_zero: bool,
}

impl Default for Quantities {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Quantities {
    /// An empty list with room for `capacity` numbers.
    pub fn with_capacity(capacity: usize) -> Self {
        let doubles = Vec::with_capacity(capacity);
        Self {
            doubles,
            fractions: Vec::new(),
            least_positive: f64::MAX,
            greatest: 0.0,
            has_zero: false,
        }
    }

    /// `count` copies of `quantity`.
    pub fn repeat(quantity: &Quantity, count: usize) -> Self {
        let mut all: Self = std::iter::repeat_n(
            quantity.clone(),
            if quantity.is_double() { count.min(1) } else { count },
        )
        .collect();
        all.doubles.resize(count, quantity.double);
        all
    }

    /// Each double stands for its shortest decimal.
    ///
    /// # Errors
    ///
    /// [`MarketError::Number`] for the first that is negative or not finite.
    pub fn from_doubles(doubles: &[f64]) -> Result<Self, MarketError> {
        // Doubles that are not negative sort as their bits do, and all others come after them.
        let widen = |(least, most): (u64, u64), double: &f64| {
            (least.min(double.to_bits()), most.max(double.to_bits()))
        };
        if let (least @ 1.., most) = doubles.iter().fold((f64::MAX.to_bits(), 0), widen)
            && most <= f64::MAX.to_bits()
        {
            let least_positive = f64::from_bits(least);
            let greatest = f64::from_bits(most);
            return Ok(Self {
                doubles: doubles.to_vec(),
                least_positive,
                greatest,
                ..Self::default()
            });
        }
        let read = |(index, &double): (usize, &f64)| {
            double.try_into().map_err(|cause| MarketError::Number { index, cause })
        };
        doubles.iter().enumerate().map(read).collect()
    }

    /// Adds a number at the end.
    #[inline(always)]
    pub fn push(&mut self, quantity: Quantity) {
        let Quantity { double, fraction } = quantity;
        if let Some(fraction) = fraction {
            self.fractions.push((self.doubles.len(), *fraction));
        }
        self.widen_bounds(double);
        self.doubles.push(double);
    }

    #[inline(always)]
    fn widen_bounds(&mut self, double: f64) {
        if double == 0.0 {
            self.has_zero = true;
        } else if double < self.least_positive {
            self.least_positive = double;
        }
        if double > self.greatest {
            self.greatest = double;
        }
    }

    /// The doubles, to be put in another order, unless a fraction would have to move with them.
    pub(crate) fn reorderable(&mut self) -> Option<&mut [f64]> {
        self.fractions.is_empty().then_some(&mut self.doubles)
    }

    pub(crate) fn append(&mut self, other: Self) {
        let offset = self.len();
        self.fractions.extend(other.fractions.into_iter().map(|(k, exact)| (offset + k, exact)));
        self.doubles.extend(other.doubles);
        self.least_positive = self.least_positive.min(other.least_positive);
        self.greatest = self.greatest.max(other.greatest);
        self.has_zero |= other.has_zero;
    }

    /// Adds `count` ones, sets the `numbers`, and removes those at the rising places `gone`.
    pub(crate) fn edit(&mut self, count: usize, numbers: &[(u32, Quantity)], gone: &[u32]) {
        (0..count).for_each(|_| self.push(Quantity::ONE));
        let at = |place: u32| place as usize..place as usize + 1;
        let mut replacements = Vec::with_capacity(numbers.len());
        for (place, number) in latest(numbers, |(place, _)| *place) {
            replacements.push(Splice { range: at(*place), new: Some((0, number)) });
        }
        self.splice(&replacements);
        self.splice(&Vec::from_iter(gone.iter().map(|&place| Splice::removal(at(place)))));
    }

    /// Makes `splices`, whose ranges rise and do not overlap.
    pub(crate) fn splice(&mut self, splices: &[Splice<'_>]) {
        let bounds = [self.least_positive, self.greatest, 0.0];
        let is_cut =
            |bound| splices.iter().any(|it| self.doubles[it.range.clone()].contains(bound));
        let cut_bounds: Vec<f64> = bounds.iter().filter(|bound| is_cut(bound)).copied().collect();

        splice(&mut self.doubles, splices, |_, number| number.double);
        self.splice_fractions(splices);

        if cut_bounds.iter().all(|bound| self.doubles.contains(bound)) {
            splices.iter().flat_map(|it| it.new).for_each(|(_, new)| self.widen_bounds(new.double));
        } else {
            let doubles = std::mem::take(&mut self.doubles);
            *self = Self { fractions: std::mem::take(&mut self.fractions), ..Self::default() };
            doubles.iter().for_each(|&double| self.widen_bounds(double));
            self.doubles = doubles;
        }
    }

    fn splice_fractions(&mut self, splices: &[Splice<'_>]) {
        let mut old = std::mem::take(&mut self.fractions).into_iter().peekable();
        let mut shift = 0;
        for splice in splices {
            while let Some((index, fraction)) = old.next_if(|(index, _)| *index < splice.range.end)
            {
                if index < splice.range.start {
                    self.fractions.push((index.wrapping_add_signed(shift), fraction));
                }
            }
            if let Some(fraction) = splice.new.and_then(|(_, new)| new.fraction.as_deref()) {
                let index = splice.range.start.wrapping_add_signed(shift);
                self.fractions.push((index, fraction.clone()));
            }
            shift += splice.growth();
        }
        self.fractions.extend(old.map(|(index, it)| (index.wrapping_add_signed(shift), it)));
    }

    /// The exact sum of each of `count` groups, where `groups` says which each number is in.
    pub(crate) fn sums(&self, groups: &[u32], count: usize) -> Self {
        let mut sums = vec![DecimalSum::default(); count];
        let mut fractions = self.fractions.iter().peekable();
        for (index, (&double, &group)) in self.doubles.iter().zip(groups).enumerate() {
            match fractions.next_if(|(its_index, _)| *its_index == index) {
                Some((_, fraction)) => sums[group as usize].add_fraction(fraction),
                None => sums[group as usize].add_double(double),
            }
        }
        let total = |sum: DecimalSum| match sum.as_double() {
            Some(double) => Quantity { double, fraction: None },
            None => Quantity::from_fraction(sum.into_rational()),
        };
        sums.into_iter().map(total).collect()
    }

    pub(crate) fn has_zero(&self) -> bool {
        self.has_zero
    }

    /// How many numbers there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.doubles.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.doubles.is_empty()
    }

    /// The nearest doubles, which are 0 only where the numbers are.
    #[inline]
    pub fn doubles(&self) -> &[f64] {
        &self.doubles
    }

    /// The number at `index`, which must be below [`len`](Self::len).
    #[inline]
    pub fn get(&self, index: usize) -> Quantity {
        let fraction = self.fraction(index).cloned().map(Box::new);
        Quantity { double: self.doubles[index], fraction }
    }

    /// The exact value at `index`, which must be below [`len`](Self::len).
    pub fn rational(&self, index: usize) -> Rational {
        self.fraction(index).cloned().unwrap_or_else(|| shortest_decimal(self.doubles[index]))
    }

    /// Whether the numbers at two indices are exactly equal.
    #[inline]
    pub fn are_equal(&self, a: usize, b: usize) -> bool {
        self.doubles[a] == self.doubles[b] && self.fraction(a) == self.fraction(b)
    }

    /// The numbers in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Quantity> + '_ {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Whether every number but 0 lies in `range`.
    pub fn is_within(&self, range: &RangeInclusive<f64>) -> bool {
        *range.start() <= self.least_positive && self.greatest <= *range.end()
    }

    #[inline]
    fn fraction(&self, index: usize) -> Option<&Rational> {
        let place = self.fractions.binary_search_by_key(&index, |(index, _)| *index).ok()?;
        Some(&self.fractions[place].1)
    }
}

impl FromIterator<Quantity> for Quantities {
    fn from_iter<I: IntoIterator<Item = Quantity>>(quantities: I) -> Self {
        let quantities = quantities.into_iter();
        let mut all = Self::with_capacity(quantities.size_hint().0);
        quantities.for_each(|quantity| all.push(quantity));
        all
    }
}
