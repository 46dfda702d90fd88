//! The live market, with a number for each key.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use walras::{Change, LiveMarket, Quantity};

use crate::answer::{self, Labels};
use crate::inputs::{Numbers, parse};
use crate::{Problem, failed, interrupt, refused};

#[pyclass(module = "walras._core")]
pub struct Live {
    market: LiveMarket<u64>,
    /// Whether the last tick was.
    was_quick: bool,
}

#[derive(FromPyObject)]
enum Number {
    Double(f64),
    Other(String),
}

fn change((kind, buyer, good, number): (String, u64, u64, Number)) -> PyResult<Change<u64, u64>> {
    let number: Quantity = match number {
        Number::Double(double) => {
            double.try_into().map_err(|cause| refused(format!("the number {cause}")))?
        }
        Number::Other(text) => parse(&text)?,
    };
    Ok(match &*kind {
        "add_buyer" => Change::AddBuyer(buyer),
        "add_good" => Change::AddGood(good),
        "remove_buyer" => Change::RemoveBuyer(buyer),
        "remove_good" => Change::RemoveGood(good),
        "budget" => Change::Budget(buyer, number),
        "supply" => Change::Supply(good, number),
        "value" => Change::Value(buyer, good, number),
        "endowment" => Change::Endowment(buyer, good, number),
        "numeraire" => Change::Numeraire(Some(good)),
        "no_numeraire" => Change::Numeraire(None),
        _ => return Err(refused(format!("unknown change `{kind}`"))),
    })
}

#[pymethods]
impl Live {
    /// The keys are the places in the problem's market.
    #[new]
    fn new(problem: &Problem) -> PyResult<Self> {
        let Problem { market, settings } = problem;
        let keys = |count: usize| (0..count as u64).collect();
        let mut live = LiveMarket::from_market(
            market,
            keys(market.buyers().len()),
            keys(market.goods().len()),
        )
        .map_err(refused)?;
        live.set_settings(settings.clone());
        Ok(Self { market: live, was_quick: false })
    }

    #[getter]
    fn model(&self) -> &'static str {
        self.market.model().name()
    }

    /// Each change is its kind, a buyer, a good and a number, whether or not it needs them all.
    fn apply(&mut self, changes: Vec<(String, u64, u64, Number)>) -> PyResult<()> {
        self.market
            .apply(changes.into_iter().map(change).collect::<PyResult<Vec<_>>>()?)
            .map_err(refused)
    }

    fn set_all_budgets(&mut self, budgets: Numbers<'_>) -> PyResult<()> {
        self.market.set_all_budgets(&budgets.quantities()?).map_err(refused)
    }

    fn clear<'py>(&mut self, py: Python<'py>, labels: Labels<'py>) -> PyResult<Bound<'py, PyDict>> {
        let live = &mut self.market;
        let is_quick = self.was_quick || interrupt::is_small(&live.market().map_err(failed)?);
        let cleared = interrupt::run(py, is_quick, |stop| {
            live.set_settings(live.settings().clone().stop_when(stop));
            live.clear().map(|cleared| (cleared.market, cleared.solution))
        });
        let (market, solution) = cleared?.map_err(failed)?;
        self.was_quick = solution.stats.time < interrupt::QUICK;
        answer::to_dict(py, &market, solution, &labels)
    }

    fn save(&self) -> PyResult<String> {
        serde_json::to_string(&self.market).map_err(refused)
    }

    #[staticmethod]
    fn load(saved: &str) -> PyResult<Self> {
        serde_json::from_str(saved).map(|market| Self { market, was_quick: false }).map_err(refused)
    }
}
