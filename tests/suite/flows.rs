//! Every backend in both arithmetics, against brute force and against each other.

use rand::Rng;
use rayon::prelude::*;
use walras::flow::{
    BalancedFlow, DivideAndConquer, Error, Network, Number, Parametric, Work, min_cut,
};
use walras::generate::NetworkFamily;
use walras::{AnyBackend, Backend, Rational, nearest_double};

use crate::oracle;
use crate::support::{rng, seeds};

/// Any shape, full of ties and zeros. A third each are plain, weighted, and weighted with overdrafts.
fn small_network(seed: u64) -> Network<Rational> {
    let mut rng = rng(seed);
    let (buyers, goods, density) =
        (rng.random_range(0..8), rng.random_range(0..8), rng.random_range(0.1..0.7));
    let pairs = (0..buyers).flat_map(|buyer| (0..goods).map(move |good| (buyer, good)));
    let edges = pairs.filter(|_| rng.random_bool(density)).collect();
    let mut draw = |count: u32, range: std::ops::Range<u32>| -> Vec<Rational> {
        (0..count).map(|_| rng.random_range(range.clone()).into()).collect()
    };
    let network = Network::new(draw(buyers, 0..7), draw(goods, 0..4), edges).unwrap();
    match seed % 3 {
        0 => network,
        1 => network.with_weights(draw(buyers, 1..4)).unwrap(),
        _ => network.with_weights(draw(buyers, 1..4)).unwrap().with_overdrafts(),
    }
}

#[track_caller]
fn verified<N: Number>(backend: &impl Backend, network: &Network<N>) -> BalancedFlow<N> {
    let flow = backend.balanced_flow(network).unwrap();
    assert_eq!(flow.verify(network), Ok(()), "{}", backend.name());
    flow
}

fn assert_levels(network: &Network<Rational>, expected: &[Rational], scale: f64) {
    // Tenths are not doubles, so ties are blurred as they are in a driver. Levels do not change.
    let rough = network.convert(|number| nearest_double(number) / 10.0).unwrap();
    for backend in AnyBackend::built_in() {
        assert_eq!(verified(&backend, network).levels(), expected, "{backend:?}");
        for (found, expected) in verified(&backend, &rough).levels().iter().zip(expected) {
            approx::assert_abs_diff_eq!(*found, nearest_double(expected), epsilon = 1e-11 * scale);
        }
    }
}

#[test]
fn small_networks_agree_with_brute_force() {
    seeds(6000).into_par_iter().map(small_network).for_each(|network| {
        assert_levels(&network, &oracle::flow::levels(&network), 1.0);
    });
}

#[test]
fn backends_agree_on_large_networks() {
    for &family in NetworkFamily::ALL.iter().filter(|family| **family != NetworkFamily::Deep) {
        // Ten times the edges, where the family is one of ties.
        let is_tied = family.generate(10, 1).unwrap().weights()[0] != Rational::ONE;
        let plain = family.generate(if is_tied { 600 } else { 5000 }, 1).unwrap();
        let weighted =
            plain.clone().with_weights(plain.budgets().to_vec()).unwrap().with_overdrafts();
        for network in [plain, weighted] {
            assert_levels(&network, verified(&DivideAndConquer, &network).levels(), 1e6);
        }
    }
}

fn assert_surpluses(budgets: &[f64], prices: &[f64], edges: &[(u32, u32)], expected: &[f64]) {
    let network = Network::new(budgets.to_vec(), prices.to_vec(), edges.to_vec()).unwrap();
    for backend in AnyBackend::built_in() {
        assert_eq!(verified(&backend, &network).surpluses(), expected, "{backend:?}");
    }
}

#[test]
fn a_buyer_poorer_than_the_level_keeps_only_its_budget() {
    assert_surpluses(&[10.0, 1.0], &[2.0], &[(0, 0), (1, 0)], &[8.0, 1.0]);
}

#[test]
fn a_trial_that_lands_on_a_breakpoint_loses_nothing() {
    assert_surpluses(&[2.0, 3.0, 4.0], &[1.0; 3], &[(0, 0), (1, 1), (2, 2)], &[1.0, 2.0, 3.0]);
}

#[test]
fn a_repeated_edge_changes_nothing() {
    assert_surpluses(&[5.0, 5.0], &[4.0], &[(0, 0), (0, 0), (1, 0)], &[3.0, 3.0]);
}

#[test]
fn blocks_come_from_the_highest_level_down() {
    let edges = vec![(0, 0), (0, 1), (1, 1), (2, 1)];
    let network = Network::new(vec![2.0, 5.0, 5.0], vec![1.0, 4.0, 9.0], edges).unwrap();
    let blocks = verified(&Parametric, &network).blocks(&network);
    let blocks: Vec<_> = blocks.into_iter().map(|it| (it.level, it.buyers, it.goods)).collect();
    assert_eq!(blocks, [(3.0, vec![1, 2], vec![1]), (1.0, vec![0], vec![0])]);
    assert_eq!(min_cut(&network).unaffordable, [2]);
}

#[test]
fn parametric_keeps_its_work_where_divide_and_conquer_starts_over() {
    let work = |backend: &dyn Fn(&Network<Rational>) -> BalancedFlow<Rational>, size| {
        backend(&NetworkFamily::Deep.generate(size, 0).unwrap()).work()
    };
    let cold = [40, 160].map(|size| work(&|network| verified(&DivideAndConquer, network), size));
    let kept = [40, 160].map(|size| work(&|network| verified(&Parametric, network), size));
    // At four times the size, cubic work grows 64 times and quadratic work 16 times.
    assert!(cold[1].pushes > 50 * cold[0].pushes, "{cold:?}");
    assert!(kept[1].pushes < 20 * kept[0].pushes, "{kept:?}");
}

#[test]
fn a_penniless_buyer_stays_in_its_block_when_its_level_is_rounding_error() {
    let edges = vec![(0, 0), (1, 1), (2, 1)];
    let network = Network::new(vec![1.0, 1.0, 0.0], vec![1.0; 2], edges).unwrap().with_overdrafts();
    let (levels, flows) = (vec![0.0, -2e-16, -2e-16], vec![1.0, 1.0, 1e-16]);
    let flow = BalancedFlow::new(&network, levels, flows, Work::default()).unwrap();
    assert_eq!((flow.blocks(&network).len(), flow.verify(&network)), (1, Ok(())));
}

#[test]
fn doubles_pass_where_levels_differ_only_by_rounding() {
    for size in 10..40 {
        let network =
            NetworkFamily::Deep.generate(size, 0).unwrap().convert(nearest_double).unwrap();
        AnyBackend::built_in().iter().for_each(|backend| drop(verified(backend, &network)));
    }
}

#[test]
fn verify_rejects_a_maximum_flow_that_is_not_balanced() {
    let network = Network::new(vec![5.0, 5.0], vec![4.0], vec![(0, 0), (1, 0)]).unwrap();
    for (levels, flows) in
        [([1.0, 5.0], [4.0, 0.0]), ([4.0, 4.0], [1.0, 1.0]), ([3.0, 3.0], [3.0, 1.0])]
    {
        let flow =
            BalancedFlow::new(&network, levels.into(), flows.into(), Work::default()).unwrap();
        assert!(matches!(flow.verify(&network), Err(Error::NotBalanced(_))), "{flow:?}");
    }
}

#[test]
fn bad_networks_are_refused() {
    let refusal =
        |budget, edge| Network::new(vec![budget], vec![1.0], vec![edge]).unwrap_err().to_string();
    assert_eq!(refusal(-1.0, (0, 0)), "budget 0 must be finite and not negative");
    assert_eq!(refusal(f64::NAN, (0, 0)), "budget 0 must be finite and not negative");
    assert!(refusal(1.0, (0, 1)).starts_with("edge 0 names good 1"));
    assert!(Network::new(vec![1.0], vec![], vec![]).unwrap().with_weights(vec![0.0]).is_err());
}
