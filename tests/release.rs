//! A program written against the first release. It uses every public item of every crate, by its
//! released path, so that it stops compiling when one of them changes. Add to it, and never edit it
//! to make a change pass.

use std::collections::HashSet;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{Write, sink};
use std::path::{Path, PathBuf};
use std::time::Duration;

type Outcome = Result<(), Box<dyn Error>>;

// Each compiles only for a type that has these traits.
fn shared<T: Clone + Debug + Send + Sync>() {}
fn value<T: Clone + Debug + PartialEq + Send + Sync>() {}
fn label<T: Copy + Debug + Eq + Send + Sync>() {}
fn word<T: Copy + Hash + Display + std::str::FromStr>() {}
fn failure<T: Error + Clone + Eq + Send + Sync + 'static>() {}
fn default<T: Default>() {}

fn two_by_two() -> Result<walras::Market, walras::MarketError> {
    let budgets = walras::Quantities::from_doubles(&[5.0, 8.0])?;
    walras::Market::fisher(walras::Matrix::from_rows(&[[2.0, 1.0], [3.0, 1.0]])?)
        .with_budgets(budgets)
}

/// The second agent cannot sell the first good.
fn stuck() -> Result<walras::Market, walras::MarketError> {
    let utilities = walras::Matrix::from_rows(&[[1.0, 1.0], [0.0, 1.0]])?;
    walras::Market::arrow_debreu(utilities, walras::Matrix::from_rows(&[[1.0, 0.0], [1.0, 1.0]])?)
}

/// A backend with only the methods that the released trait had.
struct Released;

impl balanced_flow::Backend for Released {
    fn name(&self) -> &str {
        "released"
    }

    fn balanced_flow<N: balanced_flow::Number>(
        &self,
        network: &balanced_flow::Network<N>,
    ) -> Result<balanced_flow::BalancedFlow<N>, balanced_flow::Error> {
        let flow = balanced_flow::Parametric.balanced_flow(network)?;
        let mut work = balanced_flow::Work::default();
        work += flow.work();
        balanced_flow::BalancedFlow::new(
            network,
            flow.levels().to_vec(),
            flow.flows().to_vec(),
            work,
        )
    }
}

#[test]
fn numbers() {
    use balanced_flow::{Number, Rational};

    fn exercise<N: Number>() -> bool {
        let mut two = N::total([&N::ONE, &N::ONE]);
        two += &N::ONE;
        two -= &N::ONE;
        let one = two.times(&two).minus(&two).plus(&N::ZERO).over(&two);
        assert!(one.above_zero() && (-one.clone()).below_zero() && one.is_finite() && one < two);
        assert!(one.is_close(&N::ONE) && !one.is_negligible(&two) && one.to_double() == 1.0);
        assert_eq!(one.to_string(), "1", "{one:?}");
        N::EXACT
    }
    assert!(exercise::<Rational>() && !exercise::<f64>());
}

#[test]
fn flows() -> Outcome {
    use balanced_flow::{
        AnyBackend, Backend, BalancedFlow, Block, DivideAndConquer, Error, Hybrid, MinCut, Network,
        Parametric, Rational, Work, min_cut,
    };

    let _ = [
        value::<Network<f64>>,
        value::<BalancedFlow<f64>>,
        value::<Block<f64>>,
        value::<MinCut>,
        label::<Work>,
        failure::<Error>,
    ];
    let _ = [
        shared::<AnyBackend>,
        default::<Hybrid>,
        default::<Parametric>,
        default::<DivideAndConquer>,
    ];
    let network = Network::new(vec![10.0, 1.0], vec![2.0], vec![(0, 0), (1, 0)])?
        .with_weights(vec![1.0; 2])?;
    assert_eq!(
        (network.buyers(), network.goods(), network.edges()),
        (2, 1, &[(0u32, 0u32), (1, 0)][..])
    );
    assert_eq!([network.budgets()[0], network.prices()[0], network.weights()[0]], [10.0, 2.0, 1.0]);
    assert!(network.suits_doubles() && network.clone().with_overdrafts().allows_overdrafts());
    let exact = network.convert(|&number| Rational::from(number as u32))?;

    let mut backends: Vec<AnyBackend> = AnyBackend::built_in();
    backends.extend([AnyBackend::new(Released), AnyBackend::default(), "parametric".parse()?]);
    backends.extend([
        AnyBackend::new(Hybrid),
        AnyBackend::new(Parametric),
        AnyBackend::new(DivideAndConquer),
    ]);
    for backend in backends {
        let flow = backend.balanced_flow(&network)?;
        flow.fits(&network)?;
        backend.balanced_flow(&exact)?.verify(&exact)?;
        assert_eq!(flow.surpluses(), [8.0, 1.0], "{}", backend.name());
        let Block { level, buyers, goods, .. } = flow.blocks(&network).remove(0);
        assert_eq!((level, buyers, goods), (8.0, vec![0u32], vec![0u32]));
    }
    let MinCut { unaffordable, work: Work { max_flows, pushes, relabels, .. }, .. } =
        min_cut(&network);
    assert_eq!(
        (unaffordable, max_flows, pushes + relabels > 0u64),
        (Vec::<u32>::new(), 1u64, true)
    );
    let _ = [
        Error::OutOfRange { what: "", index: 0usize, bound: "" },
        Error::Length { what: "", expected: 0usize, found: 0usize },
        Error::UnknownNode { edge: 0usize, side: "", index: 0u32, count: 0usize },
        Error::TooLarge,
        Error::Overflow,
        Error::NotBalanced(String::new()),
        Error::UnknownBackend(String::new()),
    ];
    Ok(())
}

#[test]
fn quantities() -> Outcome {
    use walras_market::{
        MAX_DIGITS, MAX_EXPONENT, Quantities, Quantity, QuantityError, Rational, nearest_double,
        parse_fraction,
    };

    let _ = [
        value::<Quantity>,
        value::<Quantities>,
        default::<Quantity>,
        default::<Quantities>,
        label::<QuantityError>,
        failure::<QuantityError>,
    ];
    let _ = [
        QuantityError::NotANumber,
        QuantityError::Negative,
        QuantityError::Infinite,
        QuantityError::TooLong,
        QuantityError::ExponentTooLarge,
    ];
    let _: (usize, u32) = (MAX_DIGITS, MAX_EXPONENT);
    let third: Rational = parse_fraction("1/3").ok_or("no fraction")?;
    let quantity = Quantity::try_from(third.clone())?;
    assert_eq!(
        (quantity.to_double(), quantity.to_rational()),
        (nearest_double(&third), third.clone())
    );
    assert!(!quantity.is_double() && quantity == quantity.to_string().parse()?);
    assert_eq!(Quantity::parse_plain(b"1"), Some(Quantity::from(1u32)));
    assert_eq!(Quantity::try_from(0.0)?, Quantity::ZERO);

    let mut list = Quantities::with_capacity(1);
    assert!(list.is_empty());
    list.push(quantity.clone());
    assert_eq!((list.len(), list.get(0), list.rational(0)), (1, quantity, third));
    assert!(list.are_equal(0, 0) && list.is_within(&(0.0..=1.0)) && list.doubles()[0] < 1.0);
    assert_eq!(list.iter().len(), list.iter().collect::<Quantities>().len());
    assert_eq!(Quantities::repeat(&Quantity::ONE, 2), Quantities::from_doubles(&[1.0; 2])?);
    Ok(())
}

#[test]
fn markets() -> Outcome {
    use walras_market::{
        Buyer, Good, Market, MarketError, Matrix, MatrixBuilder, Model, Names, Quantities,
        Quantity, QuantityError,
    };

    let _ = [
        value::<Market>,
        value::<Matrix>,
        value::<Names>,
        shared::<MatrixBuilder>,
        word::<Model>,
        label::<Model>,
        failure::<MarketError>,
    ];
    let mut builder = MatrixBuilder::with_capacity(2);
    let mut other = MatrixBuilder::default();
    builder.push(0, 0, Quantity::ONE);
    other.push_double(0, 0, 1.0)?;
    other.renumber(|row| row + 1, |column| column + 1);
    builder.append(other);
    assert_eq!((builder.len(), builder.is_empty()), (2, false));
    let matrix = builder.build(2, 2)?;
    assert_eq!(matrix, Matrix::identity(2));
    assert_eq!(
        (matrix.height(), matrix.width(), matrix.span(1), matrix.find(1, 1)),
        (2, 2, 1..2, Some(1))
    );
    assert_eq!(matrix.row(1), (&matrix.columns()[1..], &matrix.entries().doubles()[1..]));
    assert_eq!(matrix.iter().next(), Some((0usize, 0usize, Quantity::ONE)));

    let names = Names::new(&["1", "2"])?;
    assert!(names == Names::numbered(2) && names == Names::from_distinct(names.iter()));
    assert_eq!((names.len(), names.is_empty(), names.get(1).into_owned()), (2, false, "2".into()));
    let market = Market::quasi_linear(matrix.clone())
        .with_utilities(matrix.clone())?
        .with_supplies(Quantities::repeat(&Quantity::ONE, 2))?
        .with_names(names.clone(), names)?;
    assert_eq!(
        (market.model(), market.utilities(), market.budgets()),
        (Model::QuasiLinear, &matrix, market.supplies())
    );
    assert!(market.buyers() == market.goods() && market.is_within(&(1.0..=1.0)));
    let exchange = Market::arrow_debreu(matrix.clone(), matrix.clone())?.with_numeraire(Good(0))?;
    assert_eq!(
        (exchange.endowments(), exchange.without(&[Buyer(1)])?.numeraire()),
        (Some(&matrix), Some(Good(0)))
    );
    assert_eq!([Model::Fisher, Model::ArrowDebreu].map(Model::name), ["fisher", "arrow-debreu"]);
    assert_eq!(
        HashSet::from([(Buyer(1).max(Buyer(0)), Good(0).min(Good(1)))]).len(),
        Buyer(1).index() + Good(0).index()
    );

    let cause = QuantityError::Negative;
    let _ = [
        MarketError::Number { index: 0usize, cause },
        MarketError::Entry { row: 0usize, column: 0usize, cause },
        MarketError::Repeated { row: 0usize, column: 0usize },
        MarketError::Outside { row: 0usize, column: 0usize },
        MarketError::Ragged { row: 0usize, expected: 0usize, found: 0usize },
        MarketError::Length { what: "", expected: 0usize, found: 0usize },
        MarketError::RepeatedName(String::new()),
        MarketError::NotInModel { model: Model::Fisher, what: "" },
        MarketError::WorthlessNumeraire,
        MarketError::UnknownModel(String::new()),
        MarketError::TooLarge,
    ];
    Ok(())
}

#[test]
fn checks() -> Outcome {
    use walras_check::{
        Account, Condition, Invalid, Shortlist, TOLERANCE, Verdict, Worst, check, check_exact,
        check_obstacle,
    };
    use walras_market::{Buyer, Good, Market, Matrix, Obstacle, Outcome, Rational, Trade};

    let _ = [
        value::<Verdict>,
        value::<Worst<Good>>,
        value::<Account>,
        default::<Account>,
        label::<Condition>,
        failure::<Invalid>,
        shared::<Shortlist>,
    ];
    let _ = [
        value::<Outcome<f64>>,
        value::<Trade<f64>>,
        value::<Obstacle>,
        label::<Buyer>,
        label::<Good>,
    ];
    let market = Market::fisher(Matrix::identity(1));
    let outcome = Outcome {
        prices: vec![1.0],
        trades: vec![Trade { buyer: Buyer(0), good: Good(0), amount: 0.5 }],
    };
    let verdict = check(&market, &outcome)?;
    assert!(!verdict.passed() && verdict.error() > TOLERANCE);
    let Verdict { is_exact, worst_buyer, worst_good, accounts, .. } = verdict;
    let Worst { at, condition, error, .. } = worst_good.ok_or("no fault")?;
    assert_eq!((is_exact, at, condition, error), (false, Good(0), Condition::Clearing, 0.5));
    assert_eq!(worst_buyer.map(|worst| worst.at), Some(Buyer(0)));
    let account @ Account { budget, spent, utility, best_rate, .. } = accounts[0];
    assert_eq!(
        [budget, spent, utility, best_rate, account.unspent(), account.pacing_multiplier()],
        [1.0, 0.5, 0.5, 1.0, 0.5, 1.0]
    );
    assert!(check_exact(&market, &outcome.convert(|_| Rational::ONE))?.passed());
    let _ = [Condition::Spending, Condition::Optimality, Condition::NoFreeGood]
        .map(|it| it.to_string());
    check_obstacle(&stuck()?, &Obstacle { agents: vec![Buyer(1)], good: Good(0) })?;

    let shortlist = Shortlist::new(&market, &[Some(1.0)], 2.0).ok_or("no shortlist")?;
    assert!(shortlist.covers(shortlist.prices()) && shortlist.utilities() == market.utilities());
    assert_eq!(Shortlist::drift(&[Some(1.0)], &[Some(3.0)]), 1.0);
    Ok(())
}

#[test]
fn solving() -> Outcome {
    use walras::{
        AnyBackend, Arithmetic, Backend, Buyer, Driver, Error, Event, Good, Iteration, MarketError,
        Model, Obstacle, Outcome, Rational, Settings, Solution, Stats, Status, Trade, Warning,
        agents_to_drop, solve,
    };
    #[allow(unused_imports)]
    use walras::{
        MAX_DIGITS, MAX_EXPONENT, Matrix, MatrixBuilder, Names, Quantities, Quantity,
        QuantityError, check::Verdict, flow::Work, nearest_double, parse_fraction,
    };

    let _ = [
        word::<Driver>,
        word::<Arithmetic>,
        label::<Driver>,
        label::<Arithmetic>,
        default::<Driver>,
        default::<Arithmetic>,
        label::<Event>,
    ];
    let _ = [
        shared::<Settings>,
        shared::<Iteration>,
        value::<Solution>,
        value::<Stats>,
        default::<Stats>,
        value::<Status>,
        value::<Warning>,
        failure::<Error>,
    ];
    let _ = [
        Event::Guess,
        Event::Round,
        Event::Budgets,
        Event::NewEdge,
        Event::TightSet,
        Event::SurplusesMeet,
        Event::Cap,
        Event::Cleared,
    ]
    .map(Event::name);
    let observe = |iteration: &Iteration<'_>| {
        let Iteration { number, event, prices, surplus_norm, .. } = *iteration;
        let _: (u64, Event, &[f64], f64) = (number, event, prices, surplus_norm);
    };
    let market = two_by_two()?;
    for driver in [Driver::LongStep, Driver::Dpsv] {
        assert!(Driver::ALL.contains(&driver) && driver.fits(Model::Fisher), "{}", driver.name());
        let mut settings = Settings::default()
            .driver(driver)
            .backend(Released)
            .arithmetic(Arithmetic::Exact)
            .time_limit(Duration::MAX)
            .observe(observe)
            .stop_when(|| false);
        settings.drop_agents = false;
        settings.cap_steps = false;
        let _: (Driver, &AnyBackend, Arithmetic, Option<Duration>) =
            (settings.driver, &settings.backend, settings.arithmetic, settings.time_limit);
        let solution = solve(&market, &settings)?;
        assert_eq!(
            (solution.arithmetic().name(), solution.prices_are_unique()),
            ("exact", Some(true))
        );
        let Solution {
            status, prices, allocation, exact, verdict, dropped, warnings, stats, ..
        } = solution;
        let _: (Vec<Option<f64>>, Vec<Trade<f64>>, Option<Verdict>) = (prices, allocation, verdict);
        let _: (Vec<Buyer>, Vec<Warning>) = (dropped, warnings);
        let exact: Outcome<Rational> = exact.ok_or("not exact")?;
        assert_eq!((status, exact.prices[0].to_string()), (Status::Equilibrium, "26/3".into()));
        let Stats {
            driver: used,
            backend,
            time,
            flow_time,
            iterations,
            balanced_flows,
            work,
            handovers,
            ..
        } = stats;
        let _: ([Duration; 2], [u64; 2], Work) = ([time, flow_time], [iterations, handovers], work);
        assert_eq!(
            (used, &*backend, balanced_flows > 0u64),
            (driver, Backend::name(&Released), true)
        );
    }

    let solution = solve(&stuck()?, &Settings::default().arithmetic(Arithmetic::Float))?;
    assert!(matches!(solution.status, Status::NoEquilibrium(Obstacle { good: Good(0), .. })));
    assert!(
        solution.explain_obstacle(&stuck()?).is_some() && !agents_to_drop(&stuck()?)?.is_empty()
    );
    assert_eq!(Status::Limit.name(), "limit");
    let buyers = || vec![Buyer(0)];
    for warning in [
        Warning::NoSupply(vec![Good(0)]),
        Warning::NothingWanted(buyers()),
        Warning::Dropped(buyers()),
        Warning::PricesNotUnique,
        Warning::BeyondDoubles,
    ] {
        assert!(!warning.describe(&market).is_empty());
    }
    let _ = [
        Error::Market(MarketError::TooLarge),
        MarketError::TooLarge.into(),
        Error::UnfitDriver { driver: Driver::DuanMehlhorn, model: Model::Fisher },
        Error::UnknownDriver(String::new()),
        Error::UnknownArithmetic(String::new()),
        Error::Backend { backend: String::new(), cause: walras::flow::Error::Overflow },
        Error::CheckFailed(String::new()),
    ];
    Ok(())
}

#[test]
fn live_markets() -> Outcome {
    use walras::{
        Change, Cleared, IntoQuantity, Key, LiveError, LiveMarket, MarketError, Model, Quantities,
        Quantity, QuantityError, Rational, Settings, Status,
    };

    /// A number of the user's own.
    struct Two;
    impl IntoQuantity for Two {
        fn into_quantity(self) -> Result<Quantity, QuantityError> {
            2.into_quantity()
        }
    }
    fn price<B: Key, G: Key>(cleared: &Cleared<'_, B, G>, good: &G) -> Option<f64> {
        assert_eq!(cleared.solution.status, Status::Equilibrium, "{cleared:?}");
        cleared.price(good)
    }

    let _ = [shared::<LiveMarket<u8>>, value::<Change<u8, char>>, failure::<LiveError>];
    let mut live: LiveMarket<u8, char> =
        LiveMarket::from_market(&two_by_two()?, vec![0, 1], vec!['a', 'b'])?;
    live.set_settings(Settings::clone(live.settings()));
    live.add_good('c')?;
    live.add_buyer(2, [('c', Two)])?;
    live.set_budget(2, 1.5)?;
    live.set_supply('c', Rational::ONE)?;
    live.set_value(2, 'a', Quantity::ONE)?;
    live.set_budgets([(2, 1)])?;
    live.set_supplies([('c', 1)])?;
    live.set_values([(2, 'b', 1)])?;
    live.apply([Change::budget(2, 1)?, Change::supply('c', 1)?, Change::value(2, 'c', 1)?])?;
    live.remove_buyer(2)?;
    live.remove_good('c')?;
    live.set_all_budgets(&Quantities::from_doubles(&[1.0, 2.0])?)?;
    assert_eq!((live.buyers().last(), live.goods().last()), (Some(&1), Some(&'b')));
    assert_eq!(live.market()?.model(), live.model());
    let mut live: LiveMarket<u8, char> = serde_json::from_str(&serde_json::to_string(&live)?)?;
    let cleared = live.clear()?;
    assert_eq!(
        cleared.prices().next().map(|(good, _)| price(&cleared, good).map(f64::round)),
        Some(Some(2.0))
    );
    assert_eq!(cleared.account(&1).map(|account| account.budget), Some(2.0));
    assert!(
        cleared
            .allocation()
            .any(|(&buyer, &good, amount)| (buyer, good) == (1, 'a') && amount > 0.5)
    );
    assert_eq!(cleared.market.goods().len(), 2);

    let mut exchange = LiveMarket::<u8>::new(Model::ArrowDebreu);
    exchange.apply([Change::AddBuyer(0), Change::AddGood(0), Change::endowment(0, 0, 1)?])?;
    exchange.set_endowment(0, 0, 2)?;
    exchange.set_endowments([(0, 0, 3)])?;
    assert_eq!(exchange.market()?.supplies().doubles(), [3.0]);
    let one = || Quantity::ONE;
    let _ = [
        Change::RemoveBuyer(0),
        Change::RemoveGood(0),
        Change::Budget(0, one()),
        Change::Supply(0, one()),
        Change::Value(0, 0, one()),
        Change::Endowment(0, 0, one()),
        Change::Numeraire(Some(0)),
    ];
    let _ = [
        LiveError::UnknownKey { side: "", key: String::new() },
        LiveError::DuplicateKey { side: "", key: String::new() },
        LiveError::Number { what: String::new(), cause: QuantityError::Negative },
        LiveError::IsNumeraire(String::new()),
        LiveError::Market(MarketError::TooLarge),
        MarketError::TooLarge.into(),
        LiveError::Saved(String::new()),
    ];
    Ok(())
}

#[test]
fn experiments() -> Outcome {
    use walras::compare::{Comparison, Ending, Experiment, Growth, Instance, Ratio, Row, Times};
    use walras::generate::{MarketFamily, NetworkFamily};
    use walras::{AnyBackend, Arithmetic, Driver, Model, Settings};

    let _ = [
        shared::<Experiment>,
        shared::<Instance>,
        value::<Comparison>,
        default::<Comparison>,
        value::<Row>,
        value::<Times>,
        value::<Ratio>,
        value::<Growth>,
        value::<Ending>,
    ];
    let _ = [label::<MarketFamily>, label::<NetworkFamily>];
    for family in [
        MarketFamily::Uniform,
        MarketFamily::Ties,
        MarketFamily::LowRank,
        MarketFamily::Fifth,
        MarketFamily::Sparse,
    ] {
        assert!(
            MarketFamily::ALL.contains(&family) && family.entries(2, 2) > 0,
            "{}",
            family.name()
        );
    }
    for family in [
        NetworkFamily::Random,
        NetworkFamily::Forest,
        NetworkFamily::Chain,
        NetworkFamily::Skewed,
        NetworkFamily::Deep,
    ] {
        assert!(NetworkFamily::ALL.contains(&family), "{}", family.name());
    }
    let mut experiment = Experiment::default();
    experiment.instances.push(Instance::network("chain", NetworkFamily::Chain.generate(5, 0)?));
    experiment.instances.push(Instance::network("chain", NetworkFamily::Chain.generate(9, 0)?));
    experiment
        .instances
        .push(Instance::market("ties", MarketFamily::Ties.generate(Model::Fisher, 3, 3, 0)?));
    experiment.drivers = vec![Driver::LongStep];
    experiment.backends = vec![AnyBackend::new(Released)];
    experiment.arithmetics = vec![Arithmetic::Float];
    experiment.repeats = 2;
    experiment.warmups = 1;
    experiment.time_limit = Duration::from_secs(600);
    experiment.replay = true;
    experiment.settings = Settings::default();
    experiment.validate()?;
    assert_eq!(experiment.run_with(|_: usize, _: &str| {}).rows.len(), 4);

    let comparison = experiment.run();
    let results = walras_io::ComparisonResults::new(&comparison);
    results.write_table(sink())?;
    results.write_json(sink())?;
    results.write_csv(sink())?;
    results.write_plots(sink())?;
    results.write_report(sink())?;
    results.write_folder(tempfile::tempdir()?.path())?;

    let Comparison { mut rows, mut growth, mismatches, was_stopped, .. } = comparison;
    assert_eq!((mismatches, was_stopped), (Vec::<String>::new(), false));
    let Row {
        series,
        size,
        driver,
        backend,
        arithmetic,
        is_replay,
        ending,
        times,
        ratio,
        balanced_flows,
        work,
        ..
    } = rows.remove(0);
    assert_eq!(
        (&*series, size, driver, &*backend, arithmetic),
        ("chain", 5usize, None::<Driver>, "released", Arithmetic::Float)
    );
    assert_eq!(
        (is_replay, ending, balanced_flows, work.pushes > 0),
        (false, Ending::Done, 1u64, true)
    );
    let Times { median, lower_quartile, upper_quartile, flow_share, samples, .. } =
        times.ok_or("no times")?;
    let Ratio { estimate, interval, .. } = ratio.ok_or("no ratio")?;
    let Growth { rows, time, work, .. } = growth.remove(0);
    let _: ([f64; 6], Vec<f64>) =
        ([median, lower_quartile, upper_quartile, flow_share, estimate, time], samples);
    let _: (Option<(f64, f64)>, Vec<usize>, Option<f64>) = (interval, rows, work);
    let _ = [Ending::Limit, Ending::Failed(String::new())];
    Ok(())
}

#[test]
fn files() -> Outcome {
    use walras::generate::{MarketFamily, NetworkFamily};
    use walras::{AnyBackend, Arithmetic, Iteration, Market, Model, Settings};
    use walras_io::{
        AtomicFile, Config, Convergence, Error, ExperimentConfig, FORMAT, Finding, FlowResult,
        Results, SCHEMA, Server, init, limits, load_network, printable, verify,
        write_generated_market, write_generated_network,
    };

    let folder = tempfile::tempdir()?;
    let path = |name: &str| folder.path().join(name);
    write_generated_market(&path("m.toml"), MarketFamily::Ties, Model::Fisher, (3, 2), 0)?;
    let found: Result<String, Error> = init(&path("m.csv"), &path("n.toml"), Model::Fisher)?;
    assert!(!found?.is_empty());
    let config = Config::load(path("m.toml"))?;
    let Config { market, settings, threads, layout, warnings, files, .. } = &config;
    let _: (&Market, &Settings, &Option<usize>, &Vec<PathBuf>) = (market, settings, threads, files);

    let solution = walras::solve(market, settings)?;
    let results = Results::new(market, &solution, warnings);
    assert_eq!(
        (results.warnings(), serde_json::json!(results)["format"].clone()),
        (Vec::<String>::new(), FORMAT.into())
    );
    results.write_summary(layout, sink())?;
    let _: fn(&mut Convergence, &Iteration<'_>) = Convergence::record;
    results.write_report("title", layout, &Convergence::default(), sink())?;
    results.write_folder(path("out"))?;
    assert!(Results::FILES.iter().any(|name| path("out").join(name).exists()));
    AtomicFile::write_with(path("r.json"), |file| results.write_json(file))?;
    let Finding { holds, text, .. } = verify(&config, path("r.json"))?;
    assert!(holds, "{}", printable(&text));

    let mut file = AtomicFile::create(path("e.toml"))?;
    file.write_all(b"[experiment]\n[[markets]]\nfile = 'm.toml'")?;
    file.commit()?;
    let ExperimentConfig { experiment, threads, warnings, .. } =
        ExperimentConfig::load(path("e.toml"))?;
    assert_eq!(
        (experiment.instances.len(), threads, warnings),
        (1, None::<usize>, Vec::<String>::new())
    );

    write_generated_network(&path("n.json"), NetworkFamily::Chain, 3, 0)?;
    let flow =
        FlowResult::new(load_network(path("n.json"))?, &AnyBackend::default(), Arithmetic::Exact)?;
    flow.write_summary(sink())?;
    assert!(flow.to_json().is_object());

    let mut answers = Vec::new();
    Server::new(config)?.serve(&b"{}\n"[..], &mut answers)?;
    Server::default().serve(&b"{}\n"[..], &mut answers)?;
    assert_eq!(String::from_utf8(answers)?.lines().count(), 2);

    let error: Error = Config::parse("model = ", ".").err().ok_or("no error")?;
    let _: (Option<&Path>, Option<usize>) = (error.file(), error.line());
    let _: Box<dyn std::error::Error + Send + Sync> = error.into();
    let _: [Error; 2] =
        [walras::Error::CheckFailed(String::new()).into(), walras::MarketError::TooLarge.into()];
    assert!(serde_json::from_str::<serde_json::Value>(SCHEMA)?.is_object());
    let _: [usize; 12] = [
        limits::FILE_BYTES,
        limits::CONFIG_BYTES,
        limits::CONFIG_VALUES,
        limits::JSON_ITEMS,
        limits::ENTRIES,
        limits::EXPANDED_ENTRIES,
        limits::DEEP_BUYERS,
        limits::EMPTY_DIMENSION,
        limits::ROW_CELLS,
        limits::WORKBOOK_BYTES,
        limits::LINE_BYTES,
        limits::THREADS,
    ];
    Ok(())
}
