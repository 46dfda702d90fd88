//! A solve hides many faults of the finish, since it has other attempts to fall back on.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use walras_market::{Matrix, Quantities};

use super::simplex::{Arc, cheapen};
use super::*;
use crate::graph::{NONE, Sets};

fn fisher<const GOODS: usize>(rows: &[[f64; GOODS]], budgets: &[f64]) -> Market {
    let market = Market::fisher(Matrix::from_rows(rows).unwrap());
    market.with_budgets(Quantities::from_doubles(budgets).unwrap()).unwrap()
}

/// From `(buyer, good)` pairs, in which money comes after the last good.
fn solved(market: &Market, prices: &[f64], pairs: &[(u32, u32)]) -> Solved<f64> {
    let link = |&(buyer, good): &(u32, u32)| {
        let entry = market.utilities().find(buyer as usize, good as usize);
        Link { buyer, good, entry: entry.map_or(NONE, |entry| entry as u32) }
    };
    Solved { prices: prices.to_vec(), basis: pairs.iter().map(link).collect() }
}

fn read<N: Readable>(market: &Market, solved: Solved<N>) -> Result<Outcome<N>, Halt> {
    assemble(market, &Plan::new(market).unwrap().unwrap(), &[solved], &Deadline::never())
}

fn assert_read_in_both(market: &Market, solved: Solved<f64>, prices: &[&str], amounts: &[&str]) {
    let numbers = |outcome: Outcome<Rational>| {
        outcome.prices.into_iter().chain(outcome.trades.into_iter().map(|trade| trade.amount))
    };
    let exact: Vec<_> = numbers(read(market, solved.to_exact(market)).unwrap()).collect();
    assert_eq!(Vec::from_iter(exact.iter().map(Rational::to_string)), [prices, amounts].concat());
    let rounded = read(market, solved).unwrap().convert(|&double| Rational::from_double(double));
    assert_eq!(rounded.trades.len(), amounts.len());
    for (rounded, exact) in numbers(rounded).zip(exact) {
        approx::assert_relative_eq!(rounded.double(), exact.double(), max_relative = 1e-14);
    }
}

#[test]
fn a_tree_gives_its_prices_and_amounts_from_whichever_good_it_hangs() {
    let rows = [[2.0, 1.0, 0.0], [0.0, 2.0, 3.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let supplies = Quantities::from_doubles(&[1.0, 3.0, 2.0]).unwrap();
    let market = fisher(&rows, &[5.0, 6.0, 2.0, 3.0]).with_supplies(supplies).unwrap();
    let basis = [(0, 0), (0, 1), (1, 1), (1, 2), (2, 1), (3, 2)];
    for found in [[9.0, 1.0, 1.0], [1.0, 9.0, 1.0], [1.0, 1.0, 9.0]] {
        let amounts = ["1", "1/2", "3/2", "1", "1", "1"];
        assert_read_in_both(&market, solved(&market, &found, &basis), &["4", "2", "3"], &amounts);
    }
}

#[test]
fn the_tree_of_money_has_fixed_prices_and_what_is_kept_is_no_trade() {
    let market = Market::quasi_linear(Matrix::from_rows(&[[0.5, 0.25], [0.0, 1.0]]).unwrap());
    let market = market.with_budgets(Quantities::from_doubles(&[2.0, 0.125]).unwrap()).unwrap();
    let solved = solved(&market, &[0.5, 0.25], &[(0, 0), (0, 1), (0, 2), (1, 1)]);
    assert_read_in_both(&market, solved, &["1/2", "1/4"], &["1", "1/2", "1/2"]);
}

#[test]
fn the_trees_of_an_exchange_balance_what_they_pay_each_other() {
    let utilities = Matrix::from_rows(&[[1.0, 3.0, 0.0], [0.0, 0.0, 1.0]]).unwrap();
    let endowments = Matrix::from_rows(&[[0.5, 0.0, 2.0], [0.5, 1.0, 1.0]]).unwrap();
    let market = Market::arrow_debreu(utilities, endowments).unwrap();
    let solved = solved(&market, &[1.0; 3], &[(0, 0), (0, 1), (1, 2)]);
    assert_read_in_both(&market, solved.clone(), &["4/37", "12/37", "7/37"], &["1", "1", "3"]);
    let market = market.with_numeraire(Good(1)).unwrap();
    assert_read_in_both(&market, solved, &["1/3", "1", "7/12"], &["1", "1", "3"]);
}

#[test]
fn a_negative_flow_stalls_in_rationals_and_is_cut_off_in_doubles() {
    let market = fisher(&[[1.0, 1.0], [0.0, 1.0]], &[1.0, 7.0]);
    for found in [[2.0, 1.0], [1.0, 2.0]] {
        let solved = solved(&market, &found, &[(0, 0), (0, 1), (1, 1)]);
        assert!(matches!(read(&market, solved.to_exact(&market)), Err(Halt::Stalled)));
        let trades = read(&market, solved).unwrap().trades;
        assert_eq!(Vec::from_iter(trades.iter().map(|trade| trade.amount)), [0.25, 1.75]);
    }
}

#[test]
fn rounding_errors_go_to_the_largest_good() {
    let market = fisher(&[[1e-14, 0.3, 0.7]], &[1.0]);
    let solved = solved(&market, &[1e-14, 0.3, 0.7], &[(0, 0), (0, 1), (0, 2)]);
    assert!(read(&market, solved).unwrap().trades.iter().all(|it| (it.amount - 1.0).abs() < 1e-15));
}

#[test]
fn ties_are_told_apart_as_finely_as_the_answer_needs() {
    let crossed = [(0, 1), (1, 0), (1, 1)];
    let straight = [(0, 0), (1, 0), (1, 1)];
    for (value, in_doubles, in_rationals) in [
        ("0.3", crossed, crossed),
        ("0.29999999999999999999999", crossed, crossed),
        ("0.30000000000000000000001", crossed, straight),
        ("0.3000000003", straight, straight),
    ] {
        let mut entries = walras_market::MatrixBuilder::default();
        for (buyer, good, text) in [(0, 0, value), (0, 1, "0.1"), (1, 0, "2.1"), (1, 1, "0.7")] {
            entries.push(buyer, good, text.parse().unwrap());
        }
        let budgets = Quantities::from_doubles(&[0.5, 3.5]).unwrap();
        let market = Market::fisher(entries.build(2, 2).unwrap()).with_budgets(budgets).unwrap();
        let plan = Plan::new(&market).unwrap().unwrap();
        let on = |pairs: [_; 3]| solved(&market, &[3.0, 1.0], &pairs);
        for (is_exact, expected) in [(false, in_doubles), (true, in_rationals)] {
            let untie = if is_exact { untie::<Rational> } else { untie::<f64> };
            let mut solved = on(crossed);
            let changed = untie(&plan.parts[0].economy(&market), &mut solved, &Deadline::never());
            assert_eq!(solved.basis, on(expected).basis, "{value}");
            assert_eq!(changed.unwrap(), expected != crossed, "{value}");
        }
    }
}

/// Every pair of a buyer and a good, each with a random whole flow or none.
fn random_flows(rng: &mut ChaCha8Rng, buyers: u32, goods: u32) -> (Vec<(u32, u32)>, Vec<f64>) {
    let edges: Vec<_> = (0..buyers).flat_map(|i| (0..goods).map(move |j| (i, j))).collect();
    let flows = edges.iter().map(|_| f64::from(rng.random_range(-3..6).max(0))).collect();
    (edges, flows)
}

/// The flows on a forest that give each node its total, found by peeling leaves.
fn flows_on(forest: &[[u32; 2]], mut totals: Vec<f64>) -> Vec<f64> {
    let mut flows = vec![f64::NAN; forest.len()];
    for _ in forest {
        let open = || (0..forest.len()).filter(|&edge| flows[edge].is_nan());
        let is_leaf = |node: &u32| open().filter(|&edge| forest[edge].contains(node)).count() == 1;
        let leaf_of = |edge: usize| Some((edge, forest[edge].into_iter().find(is_leaf)?));
        let (edge, leaf) = open().find_map(leaf_of).expect("a forest has a leaf");
        flows[edge] = totals[leaf as usize];
        forest[edge].iter().for_each(|&end| totals[end as usize] -= flows[edge]);
    }
    assert!(totals.iter().all(|&left| left == 0.0));
    flows
}

#[test]
fn a_flow_moves_onto_a_spanning_tree_and_then_onto_the_cheapest() {
    for seed in 0..100 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let buyers = rng.random_range(1..9);
        let goods = rng.random_range(1..9);
        let nodes = (buyers + goods) as usize;
        let (edges, flows) = random_flows(rng, buyers, goods);
        let mut totals = vec![0.0; nodes];
        let mut arcs = Vec::new();
        let shape = (buyers as usize, goods as usize);
        let in_forest = spanning_forest(shape, &edges, &flows, &Deadline::never()).unwrap();
        for ((&(buyer, good), flow), is_basic) in edges.iter().zip(flows).zip(in_forest) {
            let ends = [buyer, buyers + good];
            ends.iter().for_each(|&end| totals[end as usize] += flow);
            arcs.push(Arc { ends, cost: rng.random_range(-9..9).into(), flow: 0.0, is_basic });
        }
        let feasible_flows = |arcs: &[Arc]| {
            let tree: Vec<_> = arcs.iter().filter(|arc| arc.is_basic).map(|arc| arc.ends).collect();
            let mut sets = Sets::new(nodes);
            assert!(tree.len() == nodes - 1 && tree.iter().all(|&[a, b]| sets.join(a, b)));
            let flows = flows_on(&tree, totals.clone());
            assert!(flows.iter().all(|&flow| flow >= 0.0), "seed {seed}");
            flows
        };
        let flows = feasible_flows(&arcs);
        arcs.iter_mut().filter(|arc| arc.is_basic).zip(flows).for_each(|(arc, f)| arc.flow = f);

        cheapen(nodes, &mut arcs, 0.5, &Deadline::never()).unwrap();
        let basic = || arcs.iter().filter(|arc| arc.is_basic);
        assert_eq!(feasible_flows(&arcs), Vec::from_iter(basic().map(|arc| arc.flow)));
        // Potentials that no arc undercuts prove that the flow is the cheapest.
        let mut potentials = vec![None; nodes];
        potentials[0] = Some(0.0);
        for Arc { ends: [a, b], cost, .. } in (0..nodes).flat_map(|_| basic()) {
            for (&from, &to) in [(a, b), (b, a)] {
                let implied = potentials[from as usize].map(|potential: f64| cost - potential);
                potentials[to as usize] = implied.or(potentials[to as usize]);
            }
        }
        let of = |end: u32| potentials[end as usize].unwrap();
        assert!(
            arcs.iter().all(|arc| of(arc.ends[0]) + of(arc.ends[1]) <= arc.cost),
            "seed {seed}"
        );
    }
}

#[test]
fn a_tree_that_only_loses_money_has_no_prices() {
    let utilities = Matrix::from_rows(&[[1.0, 1.0], [1.0, 1.0]]).unwrap();
    let endowments = Matrix::from_rows(&[[1.0, 1.0], [0.0, 1.0]]).unwrap();
    let market = Market::arrow_debreu(utilities, endowments).unwrap();
    let solved = solved(&market, &[1.0; 2], &[(0, 0), (1, 1)]);
    assert!(matches!(read(&market, solved.to_exact(&market)), Err(Halt::Stalled)));
    assert!(matches!(read(&market, solved), Err(Halt::Stalled)));
}

#[test]
fn a_later_part_of_an_exchange_is_just_too_dear_for_all_earlier_ones() {
    let rows = [[1.0, 0.0, 6.0], [0.0, 1.0, 2.0], [0.0, 0.0, 1.0]];
    for rows in [rows, [[1.0, 0.0, 2.0], [0.0, 1.0, 6.0], rows[2]]] {
        let market = Market::arrow_debreu(Matrix::from_rows(&rows).unwrap(), Matrix::identity(3));
        let market = market.unwrap();
        let plan = Plan::new(&market).unwrap().unwrap();
        let alone = Solved { prices: vec![1.0], basis: vec![Link { buyer: 0, good: 0, entry: 0 }] };
        let outcome = assemble(&market, &plan, &vec![alone; 3], &Deadline::never()).unwrap();
        assert_eq!(outcome.prices, [0.125, 0.125, 0.75]);
    }
}
