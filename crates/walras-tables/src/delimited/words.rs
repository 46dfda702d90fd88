//! What people call their columns.

use crate::text::fold;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Buyer,
    Good,
    Value,
    /// A budget or a supply.
    Stock,
    /// What buyers often are, though a good could be called so too.
    Kind,
    /// A name or an id, of whatever.
    Label,
    /// The row numbers that pandas and R write.
    Index,
    Remark,
    Total,
}

const WORDS: [(Role, &str); 9] = [
    (
        Role::Buyer,
        "buyer agent user bidder student customer consumer person player reviewer voter advertiser owner participant respondent trader kunde käufer client cliente acheteur comprador usuario origin from row i",
    ),
    (
        Role::Good,
        "good item product movie course paper object resource commodity joke book artikel produkt kurs produit producto destination to column col j",
    ),
    (
        Role::Value,
        "value utility valuation rating score bid amount weight count quantity endowment wert punkte valeur valor",
    ),
    (Role::Stock, "budget supply income money capacity"),
    (
        Role::Kind,
        "team group household family member employee firm company store shop school country land state region city schüler",
    ),
    (Role::Label, "name id key label"),
    (Role::Index, "index idx unnamed0 rownames no nr"),
    (
        Role::Remark,
        "remark note comment description email timestamp time date starttime completiontime",
    ),
    (Role::Total, "total totals sum grandtotal subtotal summe gesamt totale totaal suma somme"),
];

/// What a header says its column is: `Buyers`, `user_id` and `User Name` all mean the buyer.
pub(super) fn role(header: &str) -> Option<Role> {
    if ["#", "...1"].contains(&header) {
        return Some(Role::Index);
    }
    let word = (header.len() < 40).then(|| fold(header))?;
    let plural = word.strip_suffix("ies").map(|stem| format!("{stem}y"));
    let stems = ["", "s", "id", "name", "number"]
        .into_iter()
        .filter_map(|ending| word.strip_suffix(ending));
    stems.chain(plural.as_deref()).find_map(|stem| {
        let is_word =
            |known: &str| known == stem && (stem.len() > 2 || stem == word || stem == "id");
        WORDS.iter().find(|(_, words)| words.split(' ').any(is_word)).map(|(role, _)| *role)
    })
}

/// Whether a row that starts so is a line of totals.
pub(super) fn is_total(name: &str) -> bool {
    name.starts_with(['t', 'T', 's', 'S', 'g', 'G']) && role(name) == Some(Role::Total)
}

/// Whether a row or a column of this name may be a total or a mean of the others.
pub(super) fn is_summary(name: &str) -> bool {
    const NAMES: [&str; 8] = ["all", "mean", "average", "avg", "合計", "合计", "总计", "Итого"];
    NAMES.iter().any(|known| known.eq_ignore_ascii_case(name)) || name.split(' ').any(is_total)
}
