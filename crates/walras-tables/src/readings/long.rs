//! The evidence for a row for each buyer, good and value.

use super::ids::{are_keys, points_as_keys};
use super::reading::{DECISIVE, FAILS, Plan, Weighed, tally};
use super::view::{Profile, View};
use crate::words::{Role, Strength};

/// Any three of this many columns are tried. Of more, only those with telling titles are.
const MOST_COLUMNS: usize = 12;

/// The buyer, the good and the value in every order, or two columns as a list of pairs.
pub(super) fn plans(view: &View<'_>) -> Vec<Weighed> {
    let is_tried = |&(place, it): &(usize, &Profile)| {
        place < 4
            || view.profiles.len() <= MOST_COLUMNS
            || it.is_text()
            || matches!(it.role(), Some(Role::Buyer | Role::Good | Role::Value))
    };
    let mut columns: Vec<&Profile> = Vec::new();
    for (_, next) in view.profiles.iter().enumerate().filter(is_tried).take(MOST_COLUMNS) {
        // An id and a name of the same buyers are one choice.
        let is_twin = |it: &&Profile| {
            matches!(it.role(), Some(Role::Buyer | Role::Good))
                && it.role() == next.role()
                && view.ids(it).codes == view.ids(next).codes
        };
        if view.profiles.len() <= 3 || !columns.iter().any(is_twin) {
            columns.push(next);
        }
    }
    let values: Vec<_> = match view.profiles.len() {
        2 => vec![None],
        _ => columns.iter().copied().map(Some).collect(),
    };
    let sparseness = points_of_repeats(view);
    let mut plans = Vec::new();
    for &buyer in &columns {
        for &good in columns.iter().filter(|good| good.column != buyer.column) {
            let is_free = |value: &&Option<&Profile>| {
                value.is_none_or(|it| it.column != buyer.column && it.column != good.column)
            };
            let weigh = |&value| Candidate { view, buyer, good, value }.weigh(sparseness);
            plans.extend(values.iter().filter(is_free).map(weigh));
        }
    }
    plans
}

/// A long table names most buyers several times, and a wide one names each once.
fn points_of_repeats(view: &View<'_>) -> i32 {
    let find = |is_it: &dyn Fn(&Profile) -> bool| view.profiles.iter().find(|it| is_it(it));
    let names = find(&|it| it.says(Role::Buyer, Strength::Likely))
        .or_else(|| find(&|it| it.is_text() && !it.is_remark()))
        .or_else(|| find(&|it| !it.is_index()));
    let Some(ids) = names.map(|it| view.ids(it)) else { return 0 };
    // A table that goes good by good may not have come back to its first buyer yet.
    let goes_by_good =
        !view.body.is_whole && view.profiles.iter().take(3).any(|it| view.ids(it).is_grouped());
    match ids.repeats() {
        _ if ids.often_repeats() || goes_by_good => 0,
        0 => -4,
        _ => -2,
    }
}

struct Candidate<'a> {
    view: &'a View<'a>,
    buyer: &'a Profile,
    good: &'a Profile,
    value: Option<&'a Profile>,
}

impl Candidate<'_> {
    fn weigh(&self, sparseness: i32) -> Weighed {
        let Self { view, buyer, good, value } = *self;
        let is_asked = view.numbers.options.layout.is_some();
        let is_value_titled = value.is_some_and(|it| it.says(Role::Value, Strength::Sure));
        let are_keys_titled =
            self.is_titled(buyer, Role::Buyer) && self.is_titled(good, Role::Good);
        let unexplained = self.others().filter(|it| self.points_of_unread(it) <= -DECISIVE).count();
        let is_in_order = buyer.column < good.column;
        let mut points = sparseness
            + self.points_of_key(buyer, Role::Buyer, good.is_text() && is_in_order)
            + self.points_of_key(good, Role::Good, false)
            + value.map_or(0, |value| self.points_of_value(value))
            + tally([
                (
                    !is_in_order
                        && buyer.role() != Some(Role::Buyer)
                        && good.role() != Some(Role::Good),
                    -DECISIVE,
                ),
                // Pairs with no value are rare, unless their titles say so.
                (value.is_none() && !are_keys_titled, -8),
                (is_asked && view.body.header.is_none() && self.is_at_start(), DECISIVE),
            ]);
        if !(is_value_titled && self.is_titled(good, Role::Good)) {
            points += self.others().map(|it| self.points_of_unread(it)).sum::<i32>();
        }
        // Further text is likely to describe the first three columns.
        let are_others_text = self.others().next().is_some() && self.others().all(Profile::is_text);
        points += tally([(sparseness == 0 && are_others_text && self.is_at_start(), 2)]);
        // With one row for each buyer, columns that nothing explains may well be goods.
        let is_good_plain = good.is_text() && good.role() == Some(Role::Good);
        let mut is_hunch = value.is_none() || sparseness < 0 && unexplained > 0 && !is_good_plain;

        let is_numeric = !buyer.is_text() && !good.is_text() && !self.is_titled(buyer, Role::Buyer);
        if is_numeric
            && !is_asked
            && self.is_at_start()
            && are_keys(view.ids(buyer), view.ids(good))
        {
            let third = value.map(|it| (view.ids(it), it.largest));
            points += points_as_keys(view.ids(buyer), view.ids(good), third, view.body.is_whole);
            is_hunch |= !is_value_titled && !self.is_titled(good, Role::Good);
            // Nothing in three bare columns of numbers could rule it out.
            let is_bare = view.body.header.is_none()
                && value.is_some()
                && self.others().all(|it| view.ids(it).are_times());
            if is_bare && [buyer, good].iter().all(|it| view.ids(it).wholes.is_some()) {
                points = points.max(0);
            }
        }
        let plan =
            Plan::Long { buyer: buyer.column, good: good.column, value: value.map(|it| it.column) };
        Weighed { is_hunch, ..Weighed::new(plan, points) }
    }

    /// The columns that it leaves out. A few say as much as many.
    fn others(&self) -> impl Iterator<Item = &Profile> {
        let used = [Some(self.buyer), Some(self.good), self.value].map(|it| it.map(|it| it.column));
        self.view
            .profiles
            .iter()
            .filter(move |it| !used.contains(&Some(it.column)))
            .take(MOST_COLUMNS)
    }

    /// Whether it takes the first columns, in the usual order.
    fn is_at_start(&self) -> bool {
        let columns = self
            .view
            .profiles
            .iter()
            .skip_while(|it| it.is_index() && !it.is_text() && it.column != self.buyer.column);
        [self.buyer, self.good]
            .into_iter()
            .chain(self.value)
            .zip(columns)
            .all(|(own, usual)| own.column == usual.column)
    }

    /// Whether its title says that `key` holds names. Over numbers, a word such as `book` says so
    /// only if another title agrees.
    fn is_titled(&self, key: &Profile, role: Role) -> bool {
        let agreeing = [
            (Some(self.buyer), Role::Buyer),
            (Some(self.good), Role::Good),
            (self.value, Role::Value),
        ];
        let agreeing =
            agreeing.iter().filter(|(it, role)| it.is_some_and(|it| it.role() == Some(*role)));
        key.says(role, Strength::Likely)
            || key.says(Role::Label, Strength::Certain)
            || key.is_index()
            || key.role() == Some(role) && (key.is_text() || agreeing.count() > 1)
    }

    /// For `key` as the buyers or the goods. `may_be_numbered` if numbers are no surprise there.
    fn points_of_key(&self, key: &Profile, role: Role, may_be_numbered: bool) -> i32 {
        let is_titled = self.is_titled(key, role);
        let title = match key.meaning.map(|it| (it.role, it.strength)) {
            Some((said, Strength::Sure | Strength::Certain)) if said == role => 4,
            Some((said, Strength::Likely)) if said == role => 3,
            Some((said, Strength::Faint)) if said == role => {
                tally([(is_titled, 1), (key.is_text(), 1)])
            }
            Some((Role::Label, Strength::Certain)) => 2,
            Some((Role::Remark, _)) => -2,
            Some((Role::Label | Role::Index, _)) | None => tally([(key.is_index(), 1)]),
            Some((_, Strength::Faint)) => -1,
            Some(_) => -6,
        };
        let is_fractional = key.words == 0 && self.view.ids(key).wholes.is_none();
        title
            + tally([
                (!key.is_text() && !is_titled && !may_be_numbered, -3),
                (
                    is_fractional,
                    if key.says(role, Strength::Sure) || self.view.ids(key).often_repeats() {
                        -1
                    } else {
                        -6
                    },
                ),
            ])
    }

    fn points_of_value(&self, value: &Profile) -> i32 {
        let title = match value.meaning.map(|it| (it.role, it.strength)) {
            Some((Role::Value, Strength::Faint)) => 3,
            Some((Role::Value, _)) => 4,
            Some((Role::Budget | Role::Supply, _)) => -3,
            Some((Role::Remark, _)) => -4,
            Some((_, Strength::Faint)) | None => 0,
            Some((Role::Buyer | Role::Good | Role::Label | Role::Index, _)) => -6,
        };
        let stands_before =
            |key: &Profile| value.column < key.column && value.role() != Some(Role::Value);
        let keys = [self.buyer, self.good];
        title
            + tally([
                (value.is_text() || value.is_untitled && value.column == 0, FAILS),
                (value.meaning.is_none() && self.view.ids(value).are_times(), -2),
                (keys.iter().any(|key| stands_before(key)), -1),
                (keys.iter().any(|key| stands_before(key) && !key.is_text()), -2),
            ])
    }

    fn points_of_unread(&self, column: &Profile) -> i32 {
        let ids = self.view.ids(column);
        match column.meaning {
            _ if column.is_index() && !column.is_text() => 0,
            Some(said) if said.strength > Strength::Faint || column.is_remark() => 0,
            _ if column.is_text()
                || ids.are_times()
                || ids.distinct() == 1 && self.view.rows.len() > 2 =>
            {
                -1
            }
            _ => -DECISIVE,
        }
    }
}
