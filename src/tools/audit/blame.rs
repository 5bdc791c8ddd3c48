//! Which clause or gate is at fault, once a difference has been found. Only here is a file compared with what `emit`
//! writes.

use indexmap::IndexMap;

use crate::instance::{Contents, Role, Row, Sheet};
use crate::task::counted;

/// Trying an edit takes an audit of its own.
const MOST_TRIED: usize = 8;
const MOST_SHOWN: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Edit {
    Prefix,
    /// The places of a row in the file, and in what `emit` writes.
    Row(Option<usize>, Option<usize>),
}

pub struct Edits<'a> {
    sheet: &'a Sheet<'a>,
    file: &'a Contents,
    list: Vec<Edit>,
}

fn sorted(row: &Row) -> Row {
    let mut row = row.clone();
    row.operands.sort_unstable();
    row
}

/// What an edit of a row leaves as it is.
fn head(row: &Row) -> Option<Role> {
    (row.role != Role::Clause).then(|| row.defined().map_or(row.role, Role::And))
}

impl<'a> Edits<'a> {
    pub fn of(sheet: &'a Sheet, file: &'a Contents) -> Self {
        let (emitted, mut unmatched) = (&sheet.contents.rows, IndexMap::<Row, Vec<usize>>::new());
        // Of equal clauses, those that are still in their places are the same.
        let has_moved = |&place: &usize| file.rows.get(place) != emitted.get(place);
        for place in (0..emitted.len()).rev().filter(has_moved) {
            unmatched.entry(sorted(&emitted[place])).or_default().push(place);
        }
        let is_new = |&place: &usize| unmatched.get_mut(&sorted(&file.rows[place])).and_then(Vec::pop).is_none();
        let new = Vec::from_iter((0..file.rows.len()).filter(has_moved).filter(is_new));
        let mut missing = Vec::from_iter(unmatched.into_values().flatten());
        missing.sort_unstable();
        // A clause takes the place of the one that had its number.
        let key = |rows: &[Row], place: usize| head(&rows[place]).ok_or(place);
        let mut missing = IndexMap::<_, _>::from_iter(missing.into_iter().map(|place| (key(emitted, place), place)));
        let mut list = Vec::from_iter((file.prefix != sheet.contents.prefix).then_some(Edit::Prefix));
        list.extend(new.into_iter().map(|place| Edit::Row(Some(place), missing.swap_remove(&key(&file.rows, place)))));
        missing.sort_unstable_by(|_, one, _, other| one.cmp(other));
        list.extend(missing.into_values().map(|place| Edit::Row(None, Some(place))));
        Edits { sheet, file, list }
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// The file as it would be with only these edits.
    fn with_only(&self, kept: &[Edit]) -> Contents {
        let (emitted, mut contents) = (&self.sheet.contents, self.file.clone());
        let mut rows = Vec::from_iter(contents.rows.drain(..).map(Some));
        for &edit in self.list.iter().filter(|edit| !kept.contains(edit)) {
            match edit {
                Edit::Prefix => contents.prefix.clone_from(&emitted.prefix),
                Edit::Row(Some(place), old) => rows[place] = old.map(|old| emitted.rows[old].clone()),
                Edit::Row(None, old) => rows.push(old.map(|old| emitted.rows[old].clone())),
            }
        }
        Contents { rows: rows.into_iter().flatten().collect(), ..contents }
    }

    /// Takes back each edit without which there is still a difference, and describes the rest.
    pub fn blame(&self, mut differs: impl FnMut(&Contents) -> bool) -> String {
        let mut culprits = self.list.clone();
        for edit in self.list.iter().filter(|_| self.list.len() <= MOST_TRIED) {
            let others = Vec::from_iter(culprits.iter().copied().filter(|other| other != edit));
            let contents = self.with_only(&others);
            if contents.check_order().is_ok() && differs(&contents) {
                culprits = others;
            }
        }
        if culprits.is_empty() {
            return "No edit is at fault: what `emit` writes for its map has a difference too.".into();
        }
        let heading = if self.list.len() <= MOST_TRIED { "At fault" } else { "Edited" };
        let shown = culprits.iter().take(MOST_SHOWN).map(|&edit| format!("{heading}: {}", self.describe(edit)));
        let more =
            (culprits.len() > MOST_SHOWN).then(|| format!("and {}", counted(culprits.len() - MOST_SHOWN, "more edit")));
        Vec::from_iter(shown.chain(more)).join("\n")
    }

    fn describe(&self, edit: Edit) -> String {
        let (sheet, emitted) = (self.sheet, &self.sheet.contents);
        let Edit::Row(new, old) = edit else {
            let is_universal =
                |file: &Contents, variable| file.prefix.iter().any(|own| own.0 && own.1.contains(&variable));
            let turned = emitted.quantified().find(|&own| is_universal(self.file, own) != is_universal(emitted, own));
            return turned.map_or("the order of the quantifiers".into(), |variable| {
                format!("the player of variable {}, which is\n  {}", sheet.number_of(variable), sheet.meaning(variable))
            });
        };
        let name = |rows: &[Row], place: usize| {
            let (noun, number) = sheet.label(&rows[place], place);
            format!("{noun} {number}")
        };
        let mut text = match (new, old) {
            (Some(new), _) => {
                format!("{}, which says\n  {}", name(&self.file.rows, new), sheet.formula(&self.file.rows[new]))
            }
            (None, old) => format!("{} is missing", old.map(|old| name(&emitted.rows, old)).unwrap_or_default()),
        };
        if let Some(old) = old {
            let heading = sheet.meanings.heading(sheet.meanings.group_of(sheet.owners[old])).join("\n");
            text += &format!("\nIt should say\n  {}\nIt belongs to: {heading}", sheet.formula(&emitted.rows[old]));
        }
        text
    }
}
