use walras::flow::{Network, Number};

/// Each buyer's level, by trying every set of buyers: the
/// top block is the largest set with the most money left for its weight once it has paid for all
/// its goods.
pub fn levels<N: Number>(network: &Network<N>) -> Vec<N> {
    let members = |set: u32, count: usize| (0..count).filter(move |k| set >> k & 1 == 1);
    let sum = |numbers: &[N], set: u32| N::total(members(set, numbers.len()).map(|k| &numbers[k]));
    let (mut left, mut sold) = ((1u32 << network.buyers()) - 1, 0u32);
    let mut levels = vec![N::ZERO; network.buyers()];
    while left != 0 {
        let block = |set: u32| {
            let edges = network.edges().iter().filter(|(buyer, _)| set >> buyer & 1 == 1);
            let goods = edges.fold(0, |goods, (_, good)| goods | 1 << good) & !sold;
            let surplus = sum(network.budgets(), set).minus(&sum(network.prices(), goods));
            (surplus.over(&sum(network.weights(), set)), set, goods)
        };
        let blocks = (1..=left).filter(|set| set & !left == 0).map(block);
        let (level, set, goods) = blocks.max_by(|a, b| a.partial_cmp(b).unwrap()).unwrap();
        if level.above_zero() || network.allows_overdrafts() {
            members(set, levels.len()).for_each(|buyer| levels[buyer] = level.clone());
        }
        (left, sold) = (left & !set, sold | goods);
    }
    levels
}
