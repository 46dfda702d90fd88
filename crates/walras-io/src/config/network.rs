//! Equality networks in files.

use std::path::Path;

use walras::Rational;
use walras::flow::{self, Network};
use walras_tables::document::{Document, Node, optional};
use walras_tables::text::read_text;
use walras_tables::{Error, Result};

use super::toml_file::{is_toml, with_toml};
use crate::limits;

/// Reads `budgets`, `prices`, `edges` and, if there, `weights`, from TOML or JSON.
///
/// # Errors
///
/// If the file cannot be read, or holds no valid network.
pub fn load_network(path: impl AsRef<Path>) -> Result<Network<Rational>, crate::Error> {
    let path = path.as_ref();
    if is_toml(path) {
        return Ok(with_toml(path, |root, _| read(root))?);
    }
    let text = read_text(path, limits::FILE_BYTES, &mut Vec::new())?;
    let network = Document::json(&text).and_then(|document| read(document.root()));
    Ok(network.map_err(|error| error.in_file(path))?)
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
    let budgets = numbers(&root.require(budgets, "budgets")?)?;
    let prices = numbers(&root.require(prices, "prices")?)?;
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
