//! Clears one smoothed market, by Newton steps in the log prices.

use pulp::Arch;

use super::kernel::{Cooling, Kernel};
use super::vector::{add, dot, exp, ln};
use crate::drivers::knob;

/// The least demand or worth, which keeps single precision from underflowing.
const TINY: f32 = 1e-25;

/// Vectors have a place for each column of the kernel: the goods, then money, then padding. Only
/// the goods' prices move.
pub(super) struct Newton {
    pub kernel: Kernel,
    pub epsilon: f32,
    goods: usize,
    /// With fixed budgets and no money to keep, the total worth is known beforehand.
    is_total_known: bool,
    /// Price times supply.
    pub worths: Vec<f32>,
    /// How far each log price has moved since the weights were set, in units of ε.
    shifts: Vec<f32>,
    /// How far it had moved in this stage before that.
    predicted: Vec<f32>,
    /// e^−shift, the factor on each column.
    tilts: Vec<f32>,
    /// What the undecided buyers spend on each good, and the same weighted by the share of their
    /// budgets that it is.
    spending: Vec<f32>,
    squares: Vec<f32>,
}

impl Newton {
    pub fn new(kernel: Kernel, goods: usize, has_money: bool) -> Self {
        let all = |x: f32| vec![x; kernel.columns];
        Self {
            epsilon: 1.0,
            goods,
            is_total_known: !has_money,
            worths: vec![1.0; goods],
            shifts: vec![0.0; goods],
            predicted: vec![0.0; goods],
            tilts: all(1.0),
            spending: all(0.0),
            squares: all(0.0),
            kernel,
        }
    }

    /// Returns the 2-norm of the excess demand at the start, and whether the steps died down.
    pub fn solve(&mut self) -> (f32, bool) {
        Arch::new().dispatch(#[inline(always)] || self.solve_inline())
    }

    #[inline(always)]
    fn solve_inline(&mut self) -> (f32, bool) {
        let mut excess = self.excess();
        let surplus = dot(&excess, &excess).sqrt();
        let (mut evals, mut cgs, mut sinks) = (1, 0, 0);
        for _ in 0..knob("sink", 2.0) as usize {
            // Each good alone can be set right in one step, however far off it is.
            let step: Vec<f32> = excess.iter().zip(&self.worths).map(|(excess, worth)| ln((1.0 + excess / worth).max(1e-6)) / (1.0 + self.epsilon)).collect();
            if self.size(&step) < knob("sinkt", 0.5) as f32 {
                break;
            }
            self.shift(1.0, &step);
            excess = self.excess();
            evals += 1; sinks += 1;
        }
        for k in 0..knob("newton", 12.0) as usize {
            let (mut step, its) = self.direction(&excess);
            cgs += its;
            let clip = knob("clip", 3.0) as f32;
            step.iter_mut().for_each(|step| *step = step.clamp(-clip, clip));
            self.shift(1.0, &step);
            if self.size(&step) < knob("tol", 0.3) as f32 {
                log::debug!("  sinks {sinks} newton {} evals {evals} cg {cgs}", k + 1);
                return (surplus, its < knob("cg", 60.0) as usize);
            }
            let (descent, mut length) = (dot(&excess, &step), 1.0);
            for _ in 0..3 {
                excess = self.excess();
                evals += 1;
                let slope = dot(&excess, &step);
                if slope >= -0.5 * descent || descent <= 0.0 {
                    break;
                }
                // The step went well past the minimum along its line.
                let shorter = length * (descent / (descent - slope)).max(0.2);
                self.shift(shorter - length, &step);
                length = shorter;
            }
        }
        log::debug!("  failed evals {evals} cg {cgs}");
        (surplus, false)
    }

    /// The fourth-power mean of a step, which hears a few large moves without being ruled by one.
    #[inline(always)]
    fn size(&self, step: &[f32]) -> f32 {
        let squares: Vec<f32> = step.iter().map(|step| step * step).collect();
        (dot(&squares, &squares) / self.goods as f32).sqrt().sqrt()
    }

    #[inline(always)]
    fn shift(&mut self, length: f32, step: &[f32]) {
        add(&mut self.shifts, length, step);
        for (tilt, shift) in self.tilts.iter_mut().zip(&self.shifts) {
            *tilt = exp(-shift.clamp(-40.0, 40.0));
        }
        self.reprice(self.epsilon * length, step);
    }

    #[inline(always)]
    fn reprice(&mut self, length: f32, step: &[f32]) {
        for (worth, step) in self.worths.iter_mut().zip(step) {
            *worth = (*worth * exp(length * step)).max(TINY);
        }
        if self.is_total_known {
            let scale = self.goods as f32 / dot(&self.worths, &vec![1.0; self.goods]);
            self.worths.iter_mut().for_each(|worth| *worth *= scale);
        }
    }

    /// Demand less worth, which is minus the gradient.
    #[inline(always)]
    fn excess(&mut self) -> Vec<f32> {
        self.kernel.demand(&self.tilts, &mut self.spending, &mut self.squares);
        for ((spending, square), tilt) in self.spending.iter_mut().zip(&mut self.squares).zip(&self.tilts) {
            (*spending, *square) = (*spending * tilt, *square * tilt * tilt);
        }
        let demands = self.spending.iter().zip(&self.kernel.decided);
        demands.zip(&self.worths).map(|((spending, decided), worth)| spending + decided - worth).collect()
    }

    /// The Newton step, by conjugate gradients with a diagonal preconditioner, to a fraction of the
    /// residual.
    #[inline(always)]
    fn direction(&mut self, excess: &[f32]) -> (Vec<f32>, usize) {
        let own: Vec<f32> = self.spending.iter().zip(&self.worths).map(|(s, w)| s + self.epsilon * w).collect();
        let diagonal = own.iter().zip(&self.squares);
        let inverse: Vec<f32> = diagonal.map(|(own, square)| 1.0 / (own - square).max(1e-6 * own)).collect();

        let (mut step, mut residual) = (vec![0.0; self.goods], excess.to_vec());
        let (mut search, mut scaled) = (step.clone(), step.clone());
        let (mut tilted, mut image) = (vec![0.0; self.tilts.len()], vec![0.0; self.tilts.len()]);
        let (mut last, mut goal) = (f32::INFINITY, 0.0);
        let most = knob("cg", 60.0) as usize;
        for iteration in 0..most {
            for ((scaled, residual), inverse) in scaled.iter_mut().zip(&residual).zip(&inverse) {
                *scaled = residual * inverse;
            }
            let size = dot(&residual, &scaled);
            if iteration == 0 {
                goal = knob("cgtol", 0.01) as f32 * size;
            }
            if size <= goal {
                return (step, iteration);
            }
            let momentum = size / std::mem::replace(&mut last, size);
            for (((search, tilted), scaled), tilt) in search.iter_mut().zip(&mut tilted).zip(&scaled).zip(&self.tilts) {
                *search = scaled + momentum * *search;
                *tilted = *search * tilt;
            }
            self.kernel.spillover(&tilted, &mut image);
            for (((image, own), search), tilt) in image.iter_mut().zip(&own).zip(&search).zip(&self.tilts) {
                *image = own * search - tilt * *image;
            }
            let length = size / dot(&search, &image[..self.goods]);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            add(&mut step, length, &search);
            add(&mut residual, -length, &image);
        }
        (step, most)
    }

    /// Divides ε by 4, and moves the prices on along their path.
    pub fn cool(&mut self) {
        Arch::new().dispatch(#[inline(always)] || {
            let shares = self.squares.iter().zip(&self.spending);
            let mut shares: Vec<f32> = shares.map(|(square, spending)| (square / spending.max(TINY)).max(TINY)).collect();
            if self.epsilon == 1.0 {
                // With no path yet, let each good keep the share that it has of its buyers' budgets.
                self.predicted.iter_mut().zip(&shares).for_each(|(step, &share)| *step = 3.0 * ln(share));
                let mean = dot(&self.predicted, &self.worths) / self.worths.iter().sum::<f32>();
                self.predicted.iter_mut().for_each(|step| *step = knob("first", 1.0) as f32 * (*step - mean));
            } else {
                add(&mut self.predicted, 1.0, &self.shifts);
            }
            let mut ahead = self.tilts.clone();
            ahead.iter_mut().zip(&self.predicted).for_each(|(tilt, step)| *tilt *= exp(-step / 4.0));
            let keep = exp(-knob("keep", 3.5) as f32);
            shares.iter_mut().for_each(|share| *share *= keep);
            self.kernel.cool(&Cooling { tilts: &self.tilts, ahead: &ahead, keep, bars: &shares });

            self.epsilon /= 4.0;
            self.reprice(self.epsilon, &self.predicted.clone());
            self.shifts.fill(0.0);
            self.tilts.fill(1.0);
        });
    }
}
