//! Every backend in both arithmetics, against brute force and against each other.

use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use rayon::prelude::*;
use walras::flow::{
    BalancedFlow, DivideAndConquer, Error, Hybrid, Network, Number, Parametric, Stop, Work,
    min_cut, min_cut_until,
};
use walras::generate::NetworkFamily;
use walras::{AnyBackend, Backend, Rational, nearest_double};

use crate::oracle;
use crate::strategies::for_all;

/// Any shape with fewer than `limit` buyers and goods, full of ties, zeros and repeated edges, with
/// or without weights and overdrafts.
fn networks(limit: usize) -> impl Strategy<Value = Network<Rational>> {
    let buyers = vec((0..7u32, 1..4u32, vec(any::<Index>(), 0..5)), 0..limit);
    let parts = (buyers, vec(0..4u32, 0..limit), any::<[bool; 2]>());
    parts.prop_map(|(buyers, prices, [is_weighted, has_overdrafts])| {
        let mut edges = Vec::new();
        for (buyer, (.., goods)) in (0..).zip(&buyers).filter(|_| !prices.is_empty()) {
            edges.extend(goods.iter().map(|good| (buyer, good.index(prices.len()) as u32)));
        }
        let budgets = buyers.iter().map(|buyer| buyer.0.into()).collect();
        let weights = buyers.iter().map(|buyer| if is_weighted { buyer.1 } else { 1 }.into());
        let prices = prices.into_iter().map(Rational::from).collect();
        let network =
            Network::new(budgets, prices, edges).unwrap().with_weights(weights.collect()).unwrap();
        if has_overdrafts { network.with_overdrafts() } else { network }
    })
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
    for_all(4000, networks(8), |network| {
        assert_levels(&network, &oracle::flow::levels(&network), 1.0);
    });
}

#[test]
fn backends_agree_on_middling_networks() {
    for_all(300, networks(150), |network| {
        assert_levels(&network, verified(&DivideAndConquer, &network).levels(), 1.0);
    });
}

/// Whether the edges that carry money have a cycle.
fn pays_in_a_cycle<N: Number>(network: &Network<N>, flow: &BalancedFlow<N>) -> bool {
    let mut trees: Vec<usize> = (0..network.buyers() + network.goods()).collect();
    let paid = network.edges().iter().zip(flow.flows()).filter(|(_, flow)| flow.above_zero());
    paid.into_iter().any(|(&(buyer, good), _)| {
        let [kept, joined] =
            [buyer as usize, network.buyers() + good as usize].map(|end| trees[end]);
        trees.iter_mut().filter(|tree| **tree == joined).for_each(|tree| *tree = kept);
        kept == joined
    })
}

#[test]
fn hybrid_pays_along_a_forest() {
    for_all(200, networks(60), |network| {
        assert!(!pays_in_a_cycle(&network, &verified(&Hybrid, &network)));
    });
    let ties = NetworkFamily::Map.generate(200, 0).unwrap();
    assert!(!pays_in_a_cycle(&ties, &verified(&Hybrid, &ties)));
    assert!(pays_in_a_cycle(&ties, &verified(&DivideAndConquer, &ties)));
}

#[test]
fn hybrid_gives_the_same_bits_on_any_number_of_threads() {
    let network = NetworkFamily::Line.generate(8000, 0).unwrap().convert(nearest_double).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| verified(&Hybrid, &network))
    });
    assert_eq!(one, three);
}

#[test]
fn hybrid_keeps_each_level_accurate_when_money_spans_twelve_decades() {
    // As a solver asks: no budgets, so that a level is a ratio of sums, with nothing to cancel.
    for_all(300, (networks(25), vec(-6..6, 50)), |(shape, exponents)| {
        let spread = |count, from: usize| {
            exponents[from..][..count].iter().map(|&e| 10f64.powi(e)).collect()
        };
        let rough = Network::new(
            vec![0.0; shape.buyers()],
            spread(shape.goods(), 0),
            shape.edges().to_vec(),
        );
        let rough =
            rough.unwrap().with_weights(spread(shape.buyers(), 25)).unwrap().with_overdrafts();
        let exact = rough.convert(|&double| Rational::try_from(double).unwrap()).unwrap();
        let truth = verified(&Hybrid, &exact);
        for (found, truth) in verified(&Hybrid, &rough).levels().iter().zip(truth.levels()) {
            approx::assert_relative_eq!(
                *found,
                nearest_double(truth),
                max_relative = 1e-6,
                epsilon = 0.0
            );
        }
    });
}

/// How often `call` asks whether to stop, when it is told to at question `last`.
fn questions(last: usize, call: impl Fn(Stop) -> Result<(), Error>) -> usize {
    let asked = AtomicUsize::new(0);
    let ending = call(&|| asked.fetch_add(1, Ordering::Relaxed) + 1 >= last);
    let asked = asked.into_inner();
    assert_eq!(ending, if asked < last { Ok(()) } else { Err(Error::Stopped) });
    asked
}

#[test]
fn long_calls_stop_when_told_and_tiny_ones_never_ask() {
    fn assert_asks<N: Number>(network: &Network<N>, is_long: bool) {
        let assert_on = |call: &dyn Fn(Stop) -> Result<(), Error>| {
            let all = questions(usize::MAX, call);
            assert_eq!(all > 0, is_long);
            // Each thread may ask once more.
            let last = all / 2 + 1;
            assert!(questions(last, call) <= last + rayon::current_num_threads());
        };
        for backend in AnyBackend::built_in() {
            assert_on(&|stop| backend.balanced_flow_until(network, stop).map(drop));
        }
        let flow = verified(&AnyBackend::default(), network);
        assert_on(&|stop| flow.verify_until(network, stop));
        assert_on(&|stop| min_cut_until(network, stop).map(drop));
    }
    let random = |size| NetworkFamily::Random.generate(size, 0).unwrap();
    assert_asks(&random(2), false);
    assert_asks(&random(30).convert(nearest_double).unwrap(), false);
    assert_asks(&random(10_000).convert(nearest_double).unwrap(), true);
    assert_asks(&random(300), true);
    let huge = Rational::from(3).pow(30_000);
    assert_asks(&random(2).convert(|number| number * &huge).unwrap(), true);
}

#[test]
fn backends_agree_on_large_networks() {
    NetworkFamily::ALL.par_iter().filter(|family| **family != NetworkFamily::Deep).for_each(
        |family| {
            // Ten times the edges, where the family is one of ties.
            let is_tied = family.generate(10, 1).unwrap().weights()[0] != Rational::ONE;
            let plain = family.generate(if is_tied { 400 } else { 4000 }, 1).unwrap();
            let weighted =
                plain.clone().with_weights(plain.budgets().to_vec()).unwrap().with_overdrafts();
            for network in [plain, weighted] {
                assert_levels(&network, verified(&DivideAndConquer, &network).levels(), 1e6);
            }
        },
    );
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
    let levels = vec![0.0, -2e-16, -2e-16];
    let flows = vec![1.0, 1.0, 1e-16];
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
