//! A program of its own, so that no other test's allocations are counted.

use std::alloc::System;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use walras::{LiveMarket, Model, Status};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The most memory in use during each tenth of a run. In each step a buyer comes and one goes, and
/// now and then a good.
fn peaks(buyers: u32, steps: u32, is_cleared: bool) -> [usize; 10] {
    const GOODS: u32 = 5;
    const GOOD_LIFE: u32 = 100;
    let mut live = LiveMarket::new(Model::Fisher);
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut peaks = [0; 10];
    for step in 0..steps {
        if step % GOOD_LIFE == 0 {
            live.add_good(step / GOOD_LIFE).unwrap();
            if let Some(old) = (step / GOOD_LIFE).checked_sub(GOODS) {
                live.remove_good(old).unwrap();
            }
        }
        let values: Vec<_> = live.goods().map(|&good| (good, rng.random_range(1.0..9.0))).collect();
        live.add_buyer(step, values).unwrap();
        live.remove_buyers(step.checked_sub(buyers)).unwrap();
        if is_cleared {
            assert_eq!(live.clear().unwrap().solution.status, Status::Equilibrium);
        }
        let stats = HEAP.stats();
        let peak = &mut peaks[(10 * step / steps) as usize];
        *peak = (stats.bytes_allocated - stats.bytes_deallocated).max(*peak);
    }
    peaks
}

#[test]
fn memory_is_flat_over_100_000_ticks_with_entry_and_exit() {
    let small = peaks(12, 100_000, true);
    assert!(small[9] <= small[0] + 2048, "{small:?}");
    // A larger market keeps a shortlist too, and one that is never cleared keeps its edits.
    for peaks in [peaks(200, 10_000, true), peaks(12, 100_000, false)] {
        assert!(peaks[9] <= peaks[0] + peaks[0] / 4, "{peaks:?}");
    }
}
