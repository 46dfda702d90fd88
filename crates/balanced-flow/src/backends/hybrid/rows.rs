//! Lists of neighbours, set end to end.

use std::ops::Range;

/// One list of nodes for each node.
#[derive(Clone)]
pub(super) struct Rows {
    starts: Vec<u32>,
    pub items: Vec<u32>,
}

impl Rows {
    /// Sorts `(row, item)` pairs into `count` rows, by counting.
    pub fn from_pairs(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        // Counted two places on, so that placing the items moves each start to where it belongs.
        let mut starts = vec![0u32; count + 2];
        pairs.clone().for_each(|(row, _)| starts[row as usize + 2] += 1);
        for row in 2..starts.len() {
            starts[row] += starts[row - 1];
        }
        let mut items = vec![0; starts.pop().unwrap_or(0) as usize];
        pairs.for_each(|(row, item)| {
            let next = &mut starts[row as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        Self { starts, items }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where `row` lies in `items`.
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.items[self.span(row)]
    }

    /// The same edges the other way round.
    pub fn transposed(&self) -> Self {
        let pairs = |row: u32| self.row(row as usize).iter().map(move |&item| (item, row));
        Self::from_pairs(self.len(), (0..self.len() as u32).flat_map(pairs))
    }

    /// Drops the edges between nodes of different `sides`.
    pub fn separate(&mut self, sides: &[bool]) {
        let mut kept = 0;
        for (row, side) in sides.iter().enumerate() {
            let span = self.span(row);
            self.starts[row] = kept as u32;
            for place in span {
                let item = self.items[place];
                self.items[kept] = item;
                kept += usize::from(*side == sides[item as usize]);
            }
        }
        self.starts[sides.len()] = kept as u32;
        self.items.truncate(kept);
    }

    /// The rows at `order`, with their items renumbered by `place`.
    pub fn picked(&self, order: &[u32], place: impl Fn(u32) -> u32) -> Self {
        let mut starts = Vec::with_capacity(order.len() + 1);
        // Looked up in a pass of their own, where no lookup waits for the last.
        let spans: Vec<[u32; 2]> =
            order.iter().map(|&row| [0, 1].map(|end| self.starts[row as usize + end])).collect();
        let mut items =
            Vec::with_capacity(spans.iter().map(|[start, end]| (end - start) as usize).sum());
        for [start, end] in spans {
            starts.push(items.len() as u32);
            items.extend_from_slice(&self.items[start as usize..end as usize]);
        }
        starts.push(items.len() as u32);
        items.iter_mut().for_each(|item| *item = place(*item));
        Self { starts, items }
    }
}
