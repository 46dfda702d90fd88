//! Equality networks in files, and their balanced flows.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use walras::flow::{self, BalancedFlow, Network, Number};
use walras::{AnyBackend, Arithmetic, Backend, Rational, nearest_double};

use crate::config::{is_toml, with_toml};
use crate::document::{Document, Node, optional};
use crate::error::{Error, Result, shorten, some_of};
use crate::limits;
use crate::result::FORMAT;
use crate::summary::{columns, count, short};
use crate::text::read_text;

/// Reads `budgets`, `prices`, `edges` and, if there, `weights`, from TOML or JSON.
pub fn load_network(path: impl AsRef<Path>) -> Result<Network<Rational>, Error> {
    let path = path.as_ref();
    if is_toml(path) {
        return with_toml(path, |root, _| read(root));
    }
    let text = read_text(path, limits::FILE_BYTES, &mut Vec::new())?;
    Document::json(&text)
        .and_then(|document| read(document.root()))
        .map_err(|error| error.in_file(path))
}

fn read(root: Node<'_>) -> Result<Network<Rational>> {
    let [budgets, prices, edges, weights] =
        root.fields(["budgets", "prices", "edges", "weights"])?;
    let numbers = |node: &Node<'_>| -> Result<Vec<Rational>> {
        node.list()?.iter().map(|item| Ok(item.quantity()?.to_rational())).collect()
    };
    let index = |node: &Node<'_>| Ok::<_, Error>(u32::try_from(node.count()?).unwrap_or(u32::MAX));
    let edges = root.require(edges, "edges")?.list()?;
    let ends = edges.iter().map(|edge| match &edge.list()?[..] {
        [buyer, good] => Ok((index(buyer)?, index(good)?)),
        _ => Err(edge.error("an edge is [buyer, good]")),
    });
    let (budgets, prices) =
        (numbers(&root.require(budgets, "budgets")?)?, numbers(&root.require(prices, "prices")?)?);
    let network =
        Network::new(budgets, prices, ends.collect::<Result<_>>()?).map_err(
            |error| match error {
                flow::Error::UnknownNode { edge, .. } => edges[edge].error(error),
                error => Error::new(error),
            },
        )?;
    let weighted = optional(weights, |node| {
        network.clone().with_weights(numbers(node)?).map_err(|error| node.error(error))
    })?;
    Ok(weighted.unwrap_or(network))
}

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
        let (blocks, work) = (flow.blocks(network), flow.work());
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
