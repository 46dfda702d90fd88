//! PrefLib's categorical preferences (`.cat`): voters sort alternatives into named categories.

use std::collections::HashMap;

use walras_market::{MatrixBuilder, Names, Quantity};

use crate::error::{Error, Result, shorten};
use crate::limits;
use crate::numbers::{Mark, Numbers};
use crate::options::Options;
use crate::table::{Axis, Table};
use crate::text::fold;

/// The usual scores of reviewers' bids.
const BIDS: [(&str, u32); 6] =
    [("yes", 2), ("maybe", 1), ("no", 0), ("noanswer", 0), ("noresponse", 0), ("conflict", 0)];

pub(super) fn is_preflib(text: &str) -> bool {
    let comments = text.split(['\r', '\n']).filter(|line| !line.is_empty());
    comments
        .take_while(|line| line.starts_with('#'))
        .any(|line| fold(line).starts_with("numberalternatives"))
}

pub(super) fn read(text: &str, options: &Options, warnings: &mut Vec<String>) -> Result<Table> {
    let locate =
        |line: &str, error: Error| error.at(text, line.as_ptr().addr() - text.as_ptr().addr());
    let lines = || text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    let header = lines().filter_map(|line| line.strip_prefix('#')?.split_once(':'));
    let header: HashMap<String, &str> =
        header.map(|(key, value)| (fold(key), value.trim())).collect();
    let count = |key: &str| header.get(&fold(key)).and_then(|value| value.parse::<usize>().ok());
    let (Some(goods), Some(categories)) =
        (count("number alternatives"), count("number categories"))
    else {
        return Err(Error::new(
            "of PrefLib's formats only the categorical one, with `NUMBER CATEGORIES`, has values",
        ));
    };
    limits::require_shape(categories, goods, header.len())?;
    // The format counts from 1, and some files count from 0.
    let first = |kind: &str| usize::from(!header.contains_key(&format!("{kind}name0")));
    let names = |kind: &str, count: usize| -> Vec<String> {
        let name = |k: usize| {
            header.get(&format!("{kind}name{k}")).map_or(k.to_string(), |name| name.to_string())
        };
        (first(kind)..).take(count).map(name).collect()
    };
    let first_good = first("alternative");
    let scores = scores(&names("category", categories), options, warnings)?;

    let mut entries = MatrixBuilder::default();
    let mut voters = 0usize;
    let mut last_lines = vec![usize::MAX; goods];
    for (number, line) in lines().filter(|line| !line.starts_with('#')).enumerate() {
        let refuse = |message: &str| locate(line, Error::new(message));
        let parsed = line.split_once(':').and_then(|(copies, groups)| {
            Some((copies.trim().parse::<usize>().ok()?, parse_groups(groups)?))
        });
        let (copies, groups) = parsed
            .ok_or_else(|| refuse("expected a count, a colon and groups such as {1,2},3,{}"))?;
        if groups.len() != categories {
            return Err(refuse(&format!(
                "expected {categories} categories, found {}",
                groups.len()
            )));
        }
        let mut row = Vec::new();
        for (good, score) in groups
            .iter()
            .zip(&scores)
            .flat_map(|(group, score)| group.iter().map(move |&good| (good, score)))
        {
            let last = last_lines
                .get_mut(good.wrapping_sub(first_good))
                .ok_or_else(|| refuse(&format!("there is no alternative {good}")))?;
            if std::mem::replace(last, number) == number {
                return Err(refuse(&format!("duplicate entry: alternative {good} is given twice")));
            }
            row.extend((*score != Quantity::ZERO).then_some(((good - first_good) as u32, score)));
        }
        let total = copies.saturating_mul(row.len()).saturating_add(entries.len());
        limits::require(total, limits::EXPANDED_ENTRIES, "entries")
            .and_then(|()| limits::require(voters.saturating_add(copies), limits::VOTERS, "voters"))
            .map_err(|error| locate(line, error))?;
        for voter in voters..voters + copies {
            row.iter().for_each(|&(good, score)| entries.push(voter as u32, good, score.clone()));
        }
        voters += copies;
    }
    if let Some(declared) = count("number voters").filter(|&declared| declared != voters) {
        return Err(Error::new(format!(
            "{declared} voters are declared, but the file has {voters}"
        )));
    }
    let goods =
        Names::new(&names("alternative", goods)).map_or_else(|_| Axis::numbered(goods), Axis::of);
    Table::new(Axis::numbered(voters), goods, entries, "PrefLib categories")
}

fn scores(
    categories: &[String],
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Vec<Quantity>> {
    let usual = |name: &str| {
        BIDS.iter().find(|(bid, _)| *bid == fold(name)).map(|&(_, score)| Quantity::from(score))
    };
    let score = |name: &String| {
        let given = Numbers::new(options, Mark::Point).score(name).cloned();
        let usual =
            usual(name).filter(|score| options.scores.is_empty() || *score == Quantity::ZERO);
        let help = format!("give each a value, as in scores = {{ \"{}\" = 1 }}", shorten(name));
        given.or(usual).ok_or_else(|| {
            Error::new(format!("the category `{}` has no score", shorten(name))).help(help)
        })
    };
    let scores = categories.iter().map(score).collect::<Result<_>>()?;
    if options.scores.is_empty() {
        warnings.push(
            "bids were scored yes = 2, maybe = 1, others 0; set `scores` to change that".into(),
        );
    }
    Ok(scores)
}

fn parse_groups(mut text: &str) -> Option<Vec<Vec<usize>>> {
    let mut groups = Vec::new();
    while !text.trim_start().is_empty() {
        let (members, rest) = match text.trim_start().strip_prefix('{') {
            Some(inside) => inside.split_once('}')?,
            None => text.split_once(',').unwrap_or((text, "")),
        };
        let members = members.split(',').map(str::trim).filter(|member| !member.is_empty());
        groups.push(members.map(|member| member.parse().ok()).collect::<Option<_>>()?);
        text = rest.trim_start().strip_prefix(',').unwrap_or(rest);
    }
    Some(groups)
}
