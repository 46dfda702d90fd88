//! What people call their columns, and their totals.

use crate::text::fold;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Buyer,
    Good,
    Value,
    Budget,
    Supply,
    /// A name or an id, of whatever.
    Label,
    /// The row numbers that pandas and R write.
    Index,
    Remark,
}

/// How seldom a word is the name of one buyer or good, and not the title of a column of them.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Strength {
    /// As `book`, `key` and `firm`.
    Faint,
    /// As `consumer`.
    Likely,
    /// As `buyer` and `rating`.
    Sure,
    /// As `id`, `name` and `user_id`.
    Certain,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Meaning {
    pub role: Role,
    pub strength: Strength,
}

const WORDS: &[(Role, Strength, &str)] = {
    use Role::*;
    use Strength::*;
    &[
        (
            Buyer,
            Sure,
            "buyer agent user bidder advertiser participant respondent käufer acheteur comprador usuario",
        ),
        (
            Buyer,
            Likely,
            "student customer consumer person player reviewer voter owner trader kunde client cliente origin importer nutzer",
        ),
        (Buyer, Faint, "from source src row i u"),
        (Good, Sure, "good item product artikel produkt produit producto sku"),
        (Good, Likely, "commodity destination keyword exporter"),
        (
            Good,
            Faint,
            "movie film course paper object resource joke book song title slot kurs to target dst column col j",
        ),
        (
            Value,
            Sure,
            "value utility valuation rating score bid amount weight count quantity endowment wert punkte valeur valor",
        ),
        (Value, Faint, "point val vote wtp"),
        (Budget, Sure, "budget income einkommen presupuesto"),
        (Budget, Faint, "money cash wealth fund balance salary entitlement"),
        (Supply, Sure, "supply capacity"),
        (Supply, Faint, "stock seat unit inventory available"),
        (Label, Certain, "name id uid uuid"),
        (
            Label,
            Faint,
            "key label code team group household family member employee firm company store shop school country land state region city schüler producer seller worker government",
        ),
        (Index, Sure, "index idx unnamed0 rownames indexlevel0"),
        (Index, Likely, "no nr"),
        (Remark, Sure, "timestamp starttime completiontime email emailaddress"),
        (Remark, Faint, "remark note comment description time date"),
    ]
};

/// Words that say more of a title, and leave its meaning as it is.
const FILLERS: &str = "total daily weekly monthly annual yearly max maximum initial household per day week month year in of usd eur gbp node";
/// A longer title is a sentence, and no keyword.
const LONGEST: usize = 40;

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

fn look_up(word: &str) -> Option<Meaning> {
    let singular = word.strip_suffix("ies").map(|stem| format!("{stem}y"));
    let stem = word.strip_suffix('s').filter(|stem| stem.len() > 2 || *stem == "id");
    [Some(word), stem, singular.as_deref()].into_iter().flatten().find_map(|word| {
        let &(role, strength, _) = WORDS.iter().find(|(.., words)| is_among(word, words))?;
        Some(Meaning { role, strength })
    })
}

/// The words of `BidValue (USD)` are `bid` and `value`.
fn split(title: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_small = false;
    for c in title.chars().take_while(|c| !matches!(c, '(' | '[')) {
        if follows_small && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        follows_small = c.is_lowercase();
    }
    spaced.split_whitespace().map(fold).collect()
}

/// What a title says its column is: `Buyers`, `user_id` and `User Name` all mean the buyer.
pub(crate) fn meaning(title: &str) -> Option<Meaning> {
    if ["#", "...1"].contains(&title) {
        return Some(Meaning { role: Role::Index, strength: Strength::Sure });
    }
    if title.len() > LONGEST || !title.contains(char::is_alphabetic) {
        return None;
    }
    let whole = fold(title);
    if let Some(meaning) = look_up(&whole) {
        return Some(meaning);
    }
    let mut words = split(title);
    words.retain(|word| !is_among(word, FILLERS));
    let certain = |of: Option<Meaning>| {
        let role = of.map(|it| it.role).filter(|role| matches!(role, Role::Buyer | Role::Good));
        Meaning { role: role.unwrap_or(Role::Label), strength: Strength::Certain }
    };
    let stems = ["id", "name", "number", "no", "nr", "code"]
        .iter()
        .filter_map(|ending| whole.strip_suffix(ending));
    let is_key = |of: &Meaning| matches!(of.role, Role::Buyer | Role::Good | Role::Label);
    if let Some(of) = stems.filter(|stem| stem.len() > 2).filter_map(look_up).find(is_key) {
        return Some(certain(Some(of)));
    }
    match &words[..] {
        [.., of, last] if is_among(last, "id name") => Some(certain(look_up(of))),
        [first, of] if first == "id" => Some(certain(look_up(of))),
        [word] => {
            look_up(word).filter(|it| it.strength > Strength::Faint || it.role == Role::Budget)
        }
        // In `Bid Value` and `buyer budget`, the last word tells.
        [first, last] => look_up(first)
            .filter(|it| it.strength >= Strength::Likely)
            .and(look_up(last))
            .filter(|it| it.strength >= Strength::Sure),
        _ => None,
    }
}

/// Whether `name` holds any word for a budget, as `budget left` and `budget hotel` do.
pub(crate) fn mentions_budget(name: &str) -> bool {
    name.len() <= LONGEST
        && split(name).iter().any(|word| look_up(word).is_some_and(|it| it.role == Role::Budget))
}

/// What a row or a column in the margin claims to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Summary {
    Total,
    Mean,
    Median,
    /// pandas calls every margin `All`.
    All,
}

const SUMMARIES: [(Summary, &str); 4] = [
    (
        Summary::Total,
        "total totals sum grandtotal subtotal summe gesamt gesamtergebnis insgesamt totale totaal totalt suma somme soma 合計 合计 总计 總計 합계 итого всего",
    ),
    (Summary::Mean, "mean average avg mittelwert durchschnitt moyenne promedio 平均"),
    (Summary::Median, "median"),
    (Summary::All, "all overall"),
];

/// The summary that `name` is a word for.
pub(crate) fn summary(name: &str) -> Option<Summary> {
    // Large tables have many names, of which nearly all end in a digit.
    if name.len() > LONGEST || name.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let word = fold(name);
    SUMMARIES.iter().find(|(_, words)| is_among(&word, words)).map(|&(summary, _)| summary)
}

/// As [`summary`], also for `Grand total` and `Mean (all buyers)`.
pub(crate) fn mentioned_summary(name: &str) -> Option<Summary> {
    let mut words = name.split([' ', '_']).filter(|word| word.len() < name.len());
    summary(name).or_else(|| words.find_map(summary))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_is_known_however_it_is_dressed() {
        for (titles, role) in [
            ("Buyers|user_id|User Name|userid|FromNodeId|id_user", Some(Role::Buyer)),
            ("movieId|ToNodeId|Product code", Some(Role::Good)),
            ("Bid Value|Value (USD)|utilities", Some(Role::Value)),
            ("Budget ($)|budget_usd|Annual income|buyer budget", Some(Role::Budget)),
            ("ID|kid_id|HouseholdID|First name", Some(Role::Label)),
            ("acid|good 1|budget hotel|power supply|office supplies|piano|is|7", None),
        ] {
            for title in titles.split('|') {
                assert_eq!(meaning(title).map(|it| it.role), role, "{title}");
            }
        }
    }
}
