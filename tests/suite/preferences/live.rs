use walras::{BuyerUpdate, Change, LiveError, LiveMarket, Settings};

use super::*;

fn live(market: &Market) -> LiveMarket<usize> {
    let keys = |count| Vec::from_iter(0..count);
    LiveMarket::from_market(market, keys(market.buyers().len()), keys(market.goods().len()))
        .unwrap()
}

#[test]
fn ticks_agree_with_cold_solves_in_fewer_steps_and_survive_saving() {
    for (model, range) in [(Model::Fisher, [0.2, 50.0]), (Model::ArrowDebreu, [1.0, 50.0])] {
        let mut warm_steps = 0;
        let mut cold_steps = 0;
        for seed in seeds(20) {
            let mut market = live(&seeded(model, seed, range));
            market.clear().unwrap();
            for tick in 0..4 {
                let old = market.market().unwrap().elasticities().unwrap().doubles()[tick % 2];
                market.set_elasticity(tick % 2, 1.01 * old).unwrap();
                let saved = serde_json::to_value(&market).unwrap();
                assert_eq!(saved["format"], 2);
                let mut loaded: LiveMarket<usize> = serde_json::from_value(saved).unwrap();
                let warm = untimed(market.clear().unwrap().solution);
                assert_eq!(untimed(loaded.clear().unwrap().solution), warm);
                let cold = equilibrium(&market.market().unwrap(), &Settings::default());
                assert_same_prices(&warm, &cold);
                warm_steps += warm.stats.iterations;
                cold_steps += cold.stats.iterations;
            }
        }
        assert!(4 * warm_steps < 3 * cold_steps, "{warm_steps} against {cold_steps}");
    }
}

#[test]
fn leontief_ticks_free_a_good_and_price_it_again() {
    let mut market =
        live(&market("fisher", "preferences = 'leontief'\nutilities = [[1, 4], [3, 1]]"));
    market.set_supply(0, 9).unwrap();
    for (memory, prices) in
        [(18, [0.2, 1.0 / 90.0]), (100, [2.0 / 9.0, 0.0]), (1, [0.0, 2.0]), (18, [0.2, 1.0 / 90.0])]
    {
        market.set_supply(1, memory).unwrap();
        assert_prices(&market.clear().unwrap().solution, &prices);
    }
    market.set_supply(0, 0).unwrap();
    assert!(market.clear().unwrap_err().to_string().contains("`0` needs `0`"));
}

#[test]
fn a_newcomer_takes_the_shared_elasticity_or_must_bring_one() {
    let mut market = live(&market(
        "fisher",
        "preferences = 'ces'\nelasticities = [2, 3]\nutilities = [[1], [1]]",
    ));
    assert_eq!(market.apply([Change::AddBuyer(2)]), Err(LiveError::NoElasticity("2".into())));
    let own = BuyerUpdate::new(2).elasticity(5).unwrap();
    market.apply([Change::AddBuyer(2), own.into(), Change::RemoveBuyer(0)]).unwrap();
    assert_eq!(market.market().unwrap().elasticities().unwrap().doubles(), [3.0, 5.0]);
    market.apply([Change::shared_elasticity(7).unwrap(), Change::AddBuyer(3)]).unwrap();
    assert_eq!(market.market().unwrap().elasticities().unwrap().doubles(), [7.0; 3]);
    assert!(market.apply([Change::Preferences(Preferences::Ces)]).is_err());
    market.apply([Change::Preferences(Preferences::Linear)]).unwrap();
    assert_eq!(serde_json::to_value(&market).unwrap()["format"], 1);
}

#[test]
fn a_start_moves_a_live_market_to_another_equilibrium_where_it_stays() {
    let mut market = live(&market("arrow-debreu", THREE_EQUILIBRIA));
    market.clear().unwrap();
    market.set_settings(Settings::default().start(Quantities::from_doubles(&[9.0, 1.0]).unwrap()));
    market.clear().unwrap();
    market.add_good(2).unwrap();
    assert_prices(&market.clear().unwrap().solution, &[0.068_236_627_144, 0.008_686_449_779_08]);
}

#[test]
fn settling_leaves_a_free_good_with_its_owners() {
    let tables = "utilities = [[1, 1], [0, 1]]\nendowments = [[1, 1], [1, 1]]";
    let mut market = live(&market("arrow-debreu", &format!("preferences = 'leontief'\n{tables}")));
    market.settle().unwrap();
    let after = market.market().unwrap();
    assert_eq!([0, 1].map(|agent| after.endowments().unwrap().row(agent).1[0]), [1.0, 1.0]);
}
