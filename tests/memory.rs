//! A program of its own, so that no other test's allocations are counted.

use std::alloc::System;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use walras::{LiveMarket, Model, Status};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn memory_is_flat_over_100_000_ticks_with_entry_and_exit() {
    const BUYERS: u32 = 12;
    const GOODS: u32 = 4;
    const GOOD_LIFE: u32 = 100;
    let (mut live, mut rng) = (LiveMarket::new(Model::Fisher), ChaCha8Rng::seed_from_u64(0));
    let mut peaks = [0; 10];
    for tick in 0..100_000 {
        if tick % GOOD_LIFE == 0 {
            live.add_good(tick / GOOD_LIFE).unwrap();
            (tick / GOOD_LIFE)
                .checked_sub(GOODS)
                .into_iter()
                .for_each(|old| live.remove_good(old).unwrap());
        }
        let values: Vec<_> = live.goods().map(|&good| (good, rng.random_range(1.0..9.0))).collect();
        live.add_buyer(tick, values).unwrap();
        tick.checked_sub(BUYERS).into_iter().for_each(|old| live.remove_buyer(old).unwrap());
        assert_eq!(live.clear().unwrap().solution.status, Status::Equilibrium);
        let (stats, peak) = (HEAP.stats(), &mut peaks[tick as usize / 10_000]);
        *peak = (stats.bytes_allocated - stats.bytes_deallocated).max(*peak);
    }
    assert!(peaks[9] <= peaks[0] + 2048, "{peaks:?}");
}
