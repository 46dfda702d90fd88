//! The balanced flow of one network.

use std::io::Write;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use walras::flow::{self, BalancedFlow, Network, Number};
use walras::{AnyBackend, Arithmetic, Backend, Rational, nearest_double};
use walras_tables::error::{shorten, some_of};

use super::json::FORMAT;
use crate::wording::{columns, count, short};

/// One verified balanced flow.
pub struct FlowResult {
    solved: Solved,
    backend: String,
    time: Duration,
}

enum Solved {
    Float(Network<f64>, BalancedFlow<f64>),
    Exact(Network<Rational>, BalancedFlow<Rational>),
}

impl FlowResult {
    /// Solves and verifies. Where doubles fail, rationals take over.
    ///
    /// # Errors
    ///
    /// If the backend fails, or its flow does not pass the check.
    pub fn new(
        network: Network<Rational>,
        backend: &AnyBackend,
        arithmetic: Arithmetic,
    ) -> Result<Self, flow::Error> {
        fn solve<N: Number>(
            network: &Network<N>,
            backend: &AnyBackend,
        ) -> Result<(BalancedFlow<N>, Duration), flow::Error> {
            let started = Instant::now();
            let flow = backend.balanced_flow(network)?;
            let time = started.elapsed();
            flow.verify(network).map(|()| (flow, time))
        }
        let name = backend.name().to_owned();
        if arithmetic == Arithmetic::Float
            && let Ok(rough) = network.convert(nearest_double)
            && rough.suits_doubles()
            && let Ok((flow, time)) = solve(&rough, backend)
        {
            return Ok(Self { solved: Solved::Float(rough, flow), backend: name, time });
        }
        let (flow, time) = solve(&network, backend)?;
        Ok(Self { solved: Solved::Exact(network, flow), backend: name, time })
    }

    /// The result as JSON.
    pub fn to_json(&self) -> Value {
        match &self.solved {
            Solved::Float(network, flow) => self.describe(network, flow, f64::clone),
            Solved::Exact(network, flow) => self.describe(network, flow, nearest_double),
        }
    }

    fn describe<N: Number>(
        &self,
        network: &Network<N>,
        flow: &BalancedFlow<N>,
        double: fn(&N) -> f64,
    ) -> Value {
        let with_exact = |mut row: Value, key: &str, number: &N| {
            if N::EXACT {
                row[key] = number.to_string().into();
            }
            row
        };
        let blocks = flow.blocks(network).into_iter().map(|block| {
            let row = json!({"level": double(&block.level), "buyers": block.buyers, "goods": block.goods});
            with_exact(row, "exact_level", &block.level)
        });
        let used =
            network.edges().iter().zip(flow.flows()).filter(|(_, amount)| amount.above_zero());
        let flows = used.map(|((buyer, good), amount)| {
            with_exact(
                json!({"buyer": buyer, "good": good, "amount": double(amount)}),
                "exact_amount",
                amount,
            )
        });
        let work = flow.work();
        let mut result = json!({
            "format": FORMAT,
            "arithmetic": if N::EXACT { "exact" } else { "float" },
            "surpluses": flow.surpluses().iter().map(double).collect::<Value>(),
            "blocks": blocks.collect::<Value>(),
            "flows": flows.collect::<Value>(),
            "stats": {
                "backend": self.backend, "solve_seconds": self.time.as_secs_f64(), "balanced_flows": 1,
                "max_flows": work.max_flows, "pushes": work.pushes, "relabels": work.relabels,
            },
        });
        if N::EXACT {
            result["exact_surpluses"] = flow.surpluses().iter().map(N::to_string).collect();
        }
        result
    }

    /// A few lines for a person.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_summary(&self, out: impl Write) -> std::io::Result<()> {
        match &self.solved {
            Solved::Float(network, flow) => {
                self.summarise(network, flow, |level| short(*level), out)
            }
            Solved::Exact(network, flow) => {
                self.summarise(network, flow, |level| shorten(&level.to_string()), out)
            }
        }
    }

    fn summarise<N: Number>(
        &self,
        network: &Network<N>,
        flow: &BalancedFlow<N>,
        show: fn(&N) -> String,
        mut out: impl Write,
    ) -> std::io::Result<()> {
        const SHOWN: usize = 10;
        let blocks = flow.blocks(network);
        let work = flow.work();
        let size = [
            (network.buyers(), "buyer"),
            (network.goods(), "good"),
            (network.edges().len(), "edge"),
        ];
        writeln!(out, "network   {}", size.map(|(n, noun)| count(n, noun)).join(", "))?;
        writeln!(
            out,
            "balanced  {}, verified, in {:.3?} by {}",
            count(blocks.len(), "block"),
            self.time,
            self.backend
        )?;
        writeln!(
            out,
            "work      {} max-flows, {} pushes, {} relabels\n",
            work.max_flows, work.pushes, work.relabels
        )?;
        let list = |nodes: &[u32]| some_of(nodes.iter().map(u32::to_string));
        let is_weighted = network.weights().iter().any(|weight| *weight != N::ONE);
        let header = [if is_weighted { "surplus ÷ weight" } else { "surplus" }, "buyers", "goods"]
            .map(String::from);
        let rows = blocks
            .iter()
            .take(SHOWN)
            .map(|block| vec![show(&block.level), list(&block.buyers), list(&block.goods)]);
        write!(out, "{}", columns(std::iter::once(header.to_vec()).chain(rows).collect(), 3))?;
        if blocks.len() > SHOWN {
            writeln!(out, "… and {} more; --json gives all", blocks.len() - SHOWN)?;
        }
        Ok(())
    }
}
