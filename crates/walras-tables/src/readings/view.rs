//! What the sample shows of each column, once it is settled whether there is a header.

use std::cell::OnceCell;
use std::collections::HashSet;

use super::ids::{Ids, counts_from};
use super::reading::Plan;
use crate::body::Body;
use crate::cell::Row;
use crate::error::{Result, nearest, shorten, some_of};
use crate::numbers::{Kind, Numbers};
use crate::options::Choice;
use crate::table::Wanted;
use crate::words::{Meaning, Role, Strength, meaning, mentioned_summary};

#[derive(Default)]
pub(super) struct Profile {
    pub column: usize,
    pub meaning: Option<Meaning>,
    /// Whether there is a header, and it has no title for this column.
    pub is_untitled: bool,
    pub words: usize,
    pub numbers: usize,
    pub largest: f64,
    /// Whether it holds the word `Total` or the like, which a column of values would not.
    pub names_margin: bool,
    ids: OnceCell<Ids>,
}

impl Profile {
    pub fn is_text(&self) -> bool {
        self.words > self.numbers
    }

    pub fn role(&self) -> Option<Role> {
        self.meaning.map(|it| it.role)
    }

    /// Whether its title says `role`, at least so strongly.
    pub fn says(&self, role: Role, least: Strength) -> bool {
        self.meaning.is_some_and(|it| it.role == role && it.strength >= least)
    }

    /// Whether it is headed as pandas and R head their row names.
    pub fn is_index(&self) -> bool {
        self.is_untitled || self.role() == Some(Role::Index)
    }

    /// Whether it holds times, addresses or comments.
    pub fn is_remark(&self) -> bool {
        self.says(Role::Remark, Strength::Sure)
            || self.role() == Some(Role::Remark) && (self.is_text() || self.numbers == 0)
    }
}

pub(super) struct View<'a> {
    pub body: &'a Body<'a>,
    pub numbers: &'a Numbers<'a>,
    /// The sample, without the totals at its end.
    pub rows: Vec<&'a Row<'a>>,
    /// The columns in play.
    pub profiles: Vec<Profile>,
    /// The columns with no title and no cells.
    pub gaps: Vec<usize>,
    /// Whether row numbers were passed over.
    pub had_index: bool,
}

impl<'a> View<'a> {
    pub fn new(body: &'a Body<'a>, numbers: &'a Numbers<'a>, wanted: Wanted) -> Result<Self> {
        let ignored = numbers.options.ignore.iter().map(|choice| find(body, choice));
        let ignored = ignored.collect::<Result<HashSet<_>>>()?;
        let (mut profiles, rows) =
            profile(body, body.sample.iter().map(|line| &line.row).collect(), numbers);
        let is_gap = |it: &Profile| {
            it.is_untitled && it.words + it.numbers == 0 && body.number(it.column) > 0
        };
        let gaps = profiles.iter().filter(|it| is_gap(it)).map(|it| it.column).collect();
        profiles.retain(|it| !is_gap(it) && !ignored.contains(&it.column));
        let mut view = Self { body, numbers, rows, profiles, gaps, had_index: false };
        view.doubt_titles();
        // In a list, the row numbers may be the only names there are.
        let least = if wanted == Wanted::Matrix { 2 } else { 3 };
        while view.profiles.len() >= least && view.starts_with_row_numbers() {
            view.profiles.remove(0);
            view.had_index = true;
        }
        Ok(view)
    }

    /// The cells of a column as ids. Few columns are ever asked for them.
    pub fn ids<'p>(&self, profile: &'p Profile) -> &'p Ids {
        profile.ids.get_or_init(|| Ids::of(self.rows.iter().map(|row| row.get(profile.column))))
    }

    /// Past the first column, `id` over fractions or `name` over repeated numbers is just a good.
    fn doubt_titles(&mut self) {
        for place in 1..self.profiles.len() {
            let profile = &self.profiles[place];
            if profile.words > 0 || !profile.says(Role::Label, Strength::Certain) {
                continue;
            }
            let ids = self.ids(profile);
            let is_name = self.body.title(profile.column).word().eq_ignore_ascii_case("name");
            if ids.has_fractions() || is_name && ids.repeats() > 0 {
                self.profiles[place].meaning = None;
            }
        }
    }

    fn starts_with_row_numbers(&self) -> bool {
        let [first, second, ref rest @ ..] = self.profiles.iter().take(4).collect::<Vec<_>>()[..]
        else {
            return false;
        };
        let row_names = self.numbers.options.row_names;
        let is_frame_index = self.body.number(first.column) == 0;
        if is_frame_index && row_names == Some(false) {
            return true;
        }
        // A Series with two levels of labels has no titles for either.
        let is_series = second.is_untitled && rest.len() == 1;
        if !first.is_index()
            || first.names_margin
            || is_series
            || row_names == Some(true) && !is_frame_index
        {
            return false;
        }
        let ids = self.ids(first);
        let Some(wholes) = ids.wholes.as_ref().filter(|_| ids.repeats() == 0) else { return false };
        let is_key = |role| second.says(role, Strength::Likely);
        counts_from(wholes, 0)
            || counts_from(wholes, 1)
            || second.is_text() && !second.is_remark()
            || [Role::Buyer, Role::Good, Role::Label].into_iter().any(is_key)
    }

    /// The largest number outside one column.
    pub fn largest_beside(&self, column: usize) -> f64 {
        self.profiles
            .iter()
            .filter(|it| it.column != column)
            .map(|it| it.largest)
            .fold(0.0, f64::max)
    }

    /// A warning of the columns that `plan` leaves out.
    pub fn unread(&self, plan: &Plan) -> Option<String> {
        let used: HashSet<usize> = plan.values().iter().copied().chain(plan.keys()).collect();
        let unused: Vec<_> = self.profiles.iter().filter(|it| !used.contains(&it.column)).collect();
        let names = some_of(unused.iter().map(|it| self.body.describe(it.column)));
        (!unused.is_empty()).then(|| format!("not read: {names}"))
    }
}

/// The profiles of all columns over `rows`, and those rows without the totals at their end.
pub(super) fn profile<'a>(
    body: &Body<'_>,
    mut rows: Vec<&'a Row<'a>>,
    numbers: &Numbers<'_>,
) -> (Vec<Profile>, Vec<&'a Row<'a>>) {
    let titled = |column: usize| {
        let title = body.title(column);
        let mut meaning = meaning(title.word());
        // Whatever else a data frame's index is called, it holds no values.
        if body.number(column) == 0
            && !meaning.is_some_and(|it| {
                matches!(it.role, Role::Buyer | Role::Good) && it.strength > Strength::Faint
            })
        {
            meaning = Some(Meaning { role: Role::Index, strength: Strength::Sure });
        }
        Profile {
            column,
            meaning,
            is_untitled: body.header.is_some() && title.is_empty(),
            ..Profile::default()
        }
    };
    let mut profiles: Vec<_> = body.columns.clone().map(titled).collect();
    let place = |column: usize| column.wrapping_sub(body.columns.start);
    while let [_, .., last] = rows[..]
        && let Some((column, _)) =
            last.filled().take(2).find(|(_, cell)| mentioned_summary(cell.word()).is_some())
        && let Some(profile) = profiles.get_mut(place(column))
        && numbers.kind(rows[0].get(column)) == Kind::Number
    {
        profile.names_margin = true;
        rows.pop();
    }
    for (column, cell) in rows.iter().flat_map(|row| row.filled()) {
        let Some(profile) = profiles.get_mut(place(column)) else { continue };
        match numbers.kind(cell) {
            Kind::Word => profile.words += 1,
            Kind::Number => {
                profile.numbers += 1;
                profile.largest = profile.largest.max(cell.shown().parse().unwrap_or(0.0));
            }
            Kind::Missing => {}
        }
    }
    (profiles, rows)
}

/// The column that an option means.
pub(super) fn find(body: &Body<'_>, choice: &Choice) -> Result<usize> {
    let all = || body.columns.clone();
    match choice {
        Choice::Numbered(number) if *number < body.number(body.columns.end) => {
            Ok(number - body.number(0))
        }
        Choice::Numbered(number) => Err(body.error(format!(
            "there is no column {number}, only {}",
            body.number(body.columns.end).saturating_sub(1)
        ))),
        Choice::Named(name) => {
            let title = |column: usize| body.title(column).shown();
            let exact = all().find(|&column| title(column) == *name);
            let found = exact.or_else(|| {
                all().find(|&column| title(column).trim().to_lowercase() == name.to_lowercase())
            });
            found.ok_or_else(|| {
                let error = body.error(format!("there is no column `{}`", shorten(name)));
                match nearest(name, all().map(title)) {
                    Some(best) => error.help(format!("did you mean `{}`?", shorten(&best))),
                    None => error,
                }
            })
        }
    }
}
