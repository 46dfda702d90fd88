//! Goes on in rationals only where doubles went wrong.
//!
//! A market with budgets falls into [blocks](finish::blocks), each of which is checked as a market
//! of its own. One that fails is read off its basis in rationals, and if it fails again the driver
//! solves it in rationals. The check of the whole market then says whether the blocks were right.
//! The blocks of an exchange pay each other, so it is not mended in this way.

use rayon::prelude::*;
use walras_market::{Outcome, Rational};

use super::answer;
use super::solver::Solver;
use crate::drivers::Memory;
use crate::economy::Income;
use crate::finish::{self, Readable, Scale, Solved};
use crate::plan::{Part, Plan};
use crate::run::{Halt, unless_stalled};
use crate::scalar::Scalar;
use crate::solution::Solution;

pub(super) struct Mending<'a> {
    solver: Solver<'a>,
    /// The blocks whose outcome in doubles will do.
    rounded: Vec<(Part, Outcome<f64>)>,
    /// The others, and so all if the answer is to be exact.
    open: Vec<(Part, Solved<f64>)>,
}

impl<'a> Mending<'a> {
    /// `None` if the market has no blocks.
    pub fn new(
        solver: Solver<'a>,
        plan: &Plan,
        solved: &[Solved<f64>],
    ) -> Result<Option<Self>, Halt> {
        let Solver { market, ledger, .. } = solver;
        match market.income() {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => {}
            Income::Endowments(_) => return Ok(None),
        }
        let mut mending = Self { solver, rounded: Vec::new(), open: Vec::new() };
        for (part, solved) in plan.parts.iter().zip(solved) {
            let Some(blocks) = finish::blocks(part, &part.economy(market), solved) else {
                return Ok(None);
            };
            for (block, solved) in blocks {
                ledger.deadline.check()?;
                match mending.read_in_doubles(&block, &solved)? {
                    Some(outcome) => mending.rounded.push((block, outcome)),
                    None => mending.open.push((block, solved)),
                }
            }
        }
        Ok(Some(mending))
    }

    /// The size of what is left for rationals.
    pub fn wrong_entries(&self) -> usize {
        self.open.iter().map(|(block, _)| block.utilities().columns().len()).sum()
    }

    /// The answer, if the blocks make one.
    pub fn finish(mut self) -> Result<Option<Solution>, Halt> {
        let Solver { market, settings, ledger } = self.solver;
        let (mut blocks, exact) = self.solve_open_blocks()?;
        if !self.solver.is_float() {
            let whole = finish::join(market, &blocks, exact, ledger.deadline)?;
            return answer::exact(market, whole, settings.arithmetic, ledger.deadline);
        }
        let mut outcomes: Vec<_> = exact.iter().map(|it| it.convert(Rational::double)).collect();
        for (block, outcome) in self.rounded {
            blocks.push(block);
            outcomes.push(outcome);
        }
        Ok(answer::float(market, finish::join(market, &blocks, outcomes, ledger.deadline)?))
    }

    fn solve_open_blocks(&mut self) -> Result<(Vec<Part>, Vec<Outcome<Rational>>), Halt> {
        let Solver { market, ledger, .. } = self.solver;
        let open = std::mem::take(&mut self.open);
        let read = open.par_iter().map(|(block, solved)| self.read_in_rationals(block, solved));
        let read = read.collect::<Result<Vec<_>, Halt>>()?;

        let mut blocks = Vec::new();
        let mut outcomes = Vec::new();
        let mut wrong = Plan { parts: Vec::new() };
        let mut bases = Vec::new();
        for ((block, solved), outcome) in open.into_iter().zip(read) {
            if let Some(outcome) = outcome {
                blocks.push(block);
                outcomes.push(outcome);
            } else {
                wrong.parts.push(block);
                bases.push(solved);
            }
        }

        log::debug!("{} blocks are right in rationals, and {} go on", blocks.len(), bases.len());
        let mut memories = vec![Memory::default(); bases.len()];
        let solved =
            self.solver.drive(&wrong, &mut memories, self.solver.starts(&wrong, bases)?)?;
        for (block, solved) in wrong.parts.into_iter().zip(solved) {
            outcomes.push(Rational::read_off(
                &block.economy(market),
                &solved,
                Scale::Found,
                ledger.deadline,
            )?);
            blocks.push(block);
        }
        Ok((blocks, outcomes))
    }

    /// The outcome of `block`, if it is an equilibrium of that alone within a tolerance that applies.
    fn read_in_doubles(
        &self,
        block: &Part,
        solved: &Solved<f64>,
    ) -> Result<Option<Outcome<f64>>, Halt> {
        let Solver { market, ledger, .. } = self.solver;
        if !self.solver.is_float() {
            return Ok(None);
        }
        let Ok(alone) = block.alone(market) else { return Ok(None) };
        let outcome = unless_stalled(f64::read_off(
            &block.economy(market),
            solved,
            Scale::Found,
            ledger.deadline,
        ))?;
        Ok(outcome.filter(|outcome| answer::float_verdict(&alone, outcome).is_some()))
    }

    /// The outcome of `block`, if it is exactly an equilibrium of that alone.
    fn read_in_rationals(
        &self,
        block: &Part,
        solved: &Solved<f64>,
    ) -> Result<Option<Outcome<Rational>>, Halt> {
        let Solver { market, ledger, .. } = self.solver;
        let Ok(alone) = block.alone(market) else { return Ok(None) };
        let solved = solved.to_exact(market);
        let outcome =
            Rational::read_off(&block.economy(market), &solved, Scale::Found, ledger.deadline);
        let Some(outcome) = unless_stalled(outcome)? else { return Ok(None) };
        Ok(answer::exact_verdict(&alone, &outcome, ledger.deadline)?.map(|_| outcome))
    }
}

#[cfg(test)]
mod tests {
    use walras_market::{Market, Matrix, Quantities};

    use super::*;
    use crate::finish::Link;
    use crate::graph::NONE;
    use crate::run::{Deadline, Ledger};
    use crate::settings::{Arithmetic, Settings};

    #[test]
    fn only_the_block_with_a_wrong_basis_goes_on_in_rationals() {
        let rows = [
            [0.0, 0.0, 1.0, 0.0], // Too little for any price: it keeps its money.
            [8.0, 8.0, 1.0, 0.0],
            [0.0, 0.0, 9.0, 9.0],
            [8.0, 8.0, 0.0, 0.0],
            [0.0, 1.0, 0.0, 2.0],
        ];
        let budgets = Quantities::from_doubles(&[1.0, 1.0, 3.0, 7.0, 5.0]).unwrap();
        let market = Market::quasi_linear(Matrix::from_rows(&rows).unwrap());
        let market = market.with_budgets(budgets).unwrap();
        let link = |(buyer, good): (u32, u32)| {
            let entry = market.utilities().find(buyer as usize, good as usize);
            Link { buyer, good, entry: entry.map_or(NONE, |entry| entry as u32) }
        };
        // The second buyer has too little to pay for the first good alone.
        let basis = [(0, 4), (1, 0), (1, 1), (2, 2), (2, 3), (3, 1), (4, 3), (4, 4)];
        let solved = [Solved { prices: vec![4.0, 4.0, 2.0, 2.0], basis: basis.map(link).to_vec() }];
        let plan = Plan::new(&market).unwrap().unwrap();

        for (arithmetic, open_entries) in [(Arithmetic::Float, 4), (Arithmetic::Exact, 7)] {
            let settings = &Settings::default().arithmetic(arithmetic);
            let deadline = Deadline::never();
            let ledger = &Ledger::new(4, &settings.backend, &deadline, None);
            let solver = Solver { market: &market, settings, ledger };
            let mending = Mending::new(solver, &plan, &solved).unwrap().unwrap();
            assert_eq!(mending.wrong_entries(), open_entries);
            let solution = mending.finish().unwrap().unwrap();
            assert_eq!(solution.prices, [4.0, 4.0, 2.0, 2.0].map(Some));
            assert_eq!(ledger.prices(), [4.0, 4.0, 0.0, 0.0], "the goods that the driver saw");
        }
    }
}
