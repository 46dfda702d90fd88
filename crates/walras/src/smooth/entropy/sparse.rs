//! Rows as lists of live edges.

use super::cooling::{Cooling, FAINT};

#[derive(Clone, Copy, Default)]
struct Edge {
    column: u32,
    weight: f32,
}

#[derive(Clone, Copy)]
struct Row {
    len: u32,
    budget: f32,
    /// Budget ÷ Z², from the last demand.
    gain: f32,
}

pub(super) struct Sparse {
    rows: Vec<Row>,
    edges: Vec<Edge>,
}

impl Sparse {
    pub fn with_capacity(rows: usize, edges: usize) -> Self {
        Self { rows: Vec::with_capacity(rows), edges: Vec::with_capacity(edges) }
    }

    #[inline(always)]
    pub fn push(&mut self, budget: f32, edges: impl Iterator<Item = (u32, f32)>) {
        let start = self.edges.len();
        self.edges.extend(edges.map(|(column, weight)| Edge { column, weight }));
        self.rows.push(Row { len: (self.edges.len() - start) as u32, budget, gain: 0.0 });
    }

    pub fn append(&mut self, other: Self) {
        self.rows.extend(other.rows);
        self.edges.extend(other.edges);
    }

    pub fn set_budgets(&mut self, budgets: impl Iterator<Item = f32>) {
        self.rows.iter_mut().zip(budgets).for_each(|(row, new)| row.budget = new);
    }

    pub fn size(&self) -> (usize, usize) {
        (self.rows.len(), self.edges.len())
    }

    #[inline(always)]
    fn for_each(&mut self, mut visit: impl FnMut(&mut Row, &mut [Edge])) {
        let mut rest = &mut self.edges[..];
        for row in &mut self.rows {
            let edges;
            (edges, rest) = rest.split_at_mut(row.len as usize);
            visit(row, edges);
        }
    }

    pub fn demand(&mut self, scalings: &[f32], sums: &mut [f32], squares: &mut [f32]) {
        let sums = &mut sums[..scalings.len()];
        let squares = &mut squares[..scalings.len()];
        self.for_each(|row, edges| {
            let inverse = 1.0 / dot(edges, scalings);
            let spending = row.budget * inverse;
            row.gain = spending * inverse;
            for &mut Edge { column, weight } in edges {
                sums[column as usize] += spending * weight;
                squares[column as usize] += row.gain * weight * weight;
            }
        });
    }

    pub fn spillover(&mut self, change: &[f32], sums: &mut [f32]) {
        self.for_each(|row, edges| {
            let factor = row.gain * dot(edges, change);
            edges.iter().for_each(|edge| sums[edge.column as usize] += factor * edge.weight);
        });
    }

    pub fn cool(&mut self, cooling: &Cooling<'_>, decided: &mut [f32]) {
        let Cooling { scalings, ahead, keep, bars } = *cooling;
        let larger = |a: f32, b: f32| if b > a { b } else { a };
        let mut start = 0;
        let mut kept = 0;
        for row in &mut self.rows {
            let span = start..start + row.len as usize;
            let mut total = 0.0;
            let mut top = 0.0;
            let mut top_ahead = 0.0;
            for &Edge { column, weight } in &self.edges[span.clone()] {
                let share = weight * scalings[column as usize];
                (total, top) = (total + share, larger(top, share));
                top_ahead = larger(top_ahead, weight * ahead[column as usize]);
            }
            let first = kept;
            let scale = 1.0 / top_ahead;
            start = span.end;
            for place in span {
                let Edge { column, weight } = self.edges[place];
                let share = weight * scalings[column as usize];
                let j = column as usize;
                let weight = larger(FAINT, (weight * ahead[j] * scale).powi(4));
                self.edges[kept] = Edge { column, weight };
                kept += usize::from((share >= keep * top) | (share >= bars[j] * total));
            }
            row.len = (kept - first) as u32;
        }
        self.edges.truncate(kept);
        self.tidy(decided);
    }

    /// Moves the buyers with one edge to `decided`, and sorts the others by length, so that the
    /// processor can predict where each row's loop ends.
    pub fn tidy(&mut self, decided: &mut [f32]) {
        const LONG: usize = 32;
        let class = |row: &Row| (row.len as usize).min(LONG);
        let mut places = [(0, 0); LONG + 1];
        for row in &self.rows {
            let place = &mut places[class(row)];
            *place = (place.0 + 1, place.1 + row.len as usize);
        }
        let mut end = (0, 0);
        for place in &mut places[2..] {
            (*place, end) = (end, (end.0 + place.0, end.1 + place.1));
        }
        let mut rows = vec![Row { len: 0, budget: 0.0, gain: 0.0 }; end.0];
        let mut sorted = vec![Edge::default(); end.1];
        self.for_each(|row, edges| match edges {
            [] => {}
            [only] => decided[only.column as usize] += row.budget,
            _ => {
                let place = &mut places[class(row)];
                rows[place.0] = *row;
                sorted[place.1..][..edges.len()].copy_from_slice(edges);
                *place = (place.0 + 1, place.1 + edges.len());
            }
        });
        *self = Self { rows, edges: sorted };
    }
}

#[inline(always)]
fn dot(edges: &[Edge], vector: &[f32]) -> f32 {
    let term = |edge: &Edge| edge.weight * vector[edge.column as usize];
    let (pairs, rest) = edges.as_chunks::<2>();
    let sums = (rest.first().map_or(0.0, term), 0.0);
    let sums = pairs.iter().fold(sums, |sums, [a, b]| (sums.0 + term(a), sums.1 + term(b)));
    sums.0 + sums.1
}
