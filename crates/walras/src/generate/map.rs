//! Goods scattered over a square or along a line, and those nearest to a buyer.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

type Point = [f64; 2];

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Square,
    Line,
}

/// A good, and how far it is from a buyer.
pub(super) struct Near {
    pub good: u32,
    pub distance: f64,
}

/// The goods lie about 1 apart, and are filed by the cell of side 1 that they lie in.
pub(super) struct Map {
    extent: Point,
    columns: usize,
    rows: usize,
    cells: Vec<Vec<(u32, Point)>>,
}

impl Map {
    pub fn new(shape: Shape, goods: usize, rng: &mut ChaCha8Rng) -> Self {
        let extent = match shape {
            Shape::Square => [(goods as f64).sqrt(); 2],
            Shape::Line => [goods as f64, 0.0],
        };
        let [columns, rows] = extent.map(|length| length as usize + 1);
        let mut map = Self { extent, columns, rows, cells: vec![Vec::new(); columns * rows] };
        for good in 0..goods as u32 {
            let [x, y] = map.anywhere(rng);
            map.cells[y as usize * columns + x as usize].push((good, [x, y]));
        }
        map
    }

    fn anywhere(&self, rng: &mut ChaCha8Rng) -> Point {
        self.extent.map(|length| length * rng.random::<f64>())
    }

    /// The `count` goods that are nearest to a random point, or all if there are fewer.
    pub fn nearest(&self, count: usize, rng: &mut ChaCha8Rng) -> Vec<Near> {
        let home = self.anywhere(rng);
        let mut radius = 2;
        let mut found = self.within(radius, home);
        while found.len() < count && radius < self.columns + self.rows {
            radius *= 2;
            found = self.within(radius, home);
        }
        found.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        found.truncate(count);
        found
    }

    fn within(&self, radius: usize, home: Point) -> Vec<Near> {
        let around = |centre: f64, count: usize| {
            (centre as usize).saturating_sub(radius)..count.min(centre as usize + radius + 1)
        };
        let mut found = Vec::new();
        for row in around(home[1], self.rows) {
            let cells = &self.cells[row * self.columns..][around(home[0], self.columns)];
            for &(good, point) in cells.iter().flatten() {
                let [across, down] = [0, 1].map(|axis| point[axis] - home[axis]);
                let distance = (across * across + down * down).sqrt();
                if distance <= radius as f64 {
                    found.push(Near { good, distance });
                }
            }
        }
        found
    }
}
