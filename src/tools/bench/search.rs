//! Where to look in a grid of instances, with a row for each size and a column for each bound.
//!
//! Hardness is taken to grow with the size, and with the bound up to where the instances turn satisfiable. To learn
//! that one is not too easy costs a window's lower end, and that it is too hard its upper end, which is far more. So
//! the search bisects with the first question alone, and asks the second only as it walks on from the edge.

use std::ops::Range;

/// So many sizes or bounds in a row may give nothing before a walk ends. Times are noisy, so one is too few.
const PATIENCE: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    Inside,
    TooEasy,
    TooHard,
    /// It has the other answer.
    Unwanted,
}

/// Questions may be asked again, and then should cost nothing.
pub(super) trait Grid {
    type Error;

    fn columns(&mut self, row: usize) -> Result<usize, Self::Error>;

    /// Its answer, if it is.
    fn too_easy(&mut self, row: usize, column: usize) -> Result<Option<bool>, Self::Error>;

    fn fit(&mut self, row: usize, column: usize) -> Result<Fit, Self::Error>;

    /// Tells whether it is new.
    fn keep(&mut self, row: usize, column: usize) -> Result<bool, Self::Error>;
}

pub(super) struct Search {
    pub rows: usize,
    /// The columns are bounds. Otherwise each one is tried.
    pub is_ordered: bool,
    pub wants_satisfiable: bool,
    pub count: usize,
    pub last: Edges,
}

/// Where they were last seen. The next ones are likely to be near.
#[derive(Clone, Copy, Default)]
pub(super) struct Edges {
    row: usize,
    column: usize,
    /// In a row that is satisfiable throughout.
    satisfiable_column: usize,
}

struct Walk {
    /// Those that may be inside, from the easiest on.
    columns: Vec<usize>,
    /// A witness is wanted, and one is still easy to find. That often lasts long after refuting has become too hard.
    may_be_early: bool,
}

impl Search {
    /// Gives the number that it has kept.
    pub fn run<G: Grid>(&mut self, grid: &mut G) -> Result<usize, G::Error> {
        let (mut kept, mut barren_rows) = (0, 0);
        self.last.row = first_where(0..self.rows, self.last.row, |row| self.is_hard_enough(grid, row))?;
        for row in self.last.row..self.rows {
            let (before, mut easy_columns, Walk { columns, may_be_early }) = (kept, 0, self.walk(grid, row)?);
            for column in columns {
                let fit = grid.fit(row, column)?;
                kept += usize::from(fit == Fit::Inside && grid.keep(row, column)?);
                easy_columns = if fit == Fit::TooEasy { easy_columns + 1 } else { 0 };
                let is_past = matches!(fit, Fit::TooHard | Fit::Unwanted) || easy_columns == PATIENCE;
                if kept == self.count || self.is_ordered && is_past {
                    break;
                }
            }
            barren_rows = if kept == before && !may_be_early { barren_rows + 1 } else { 0 };
            if kept == self.count || barren_rows == PATIENCE {
                break;
            }
        }
        Ok(kept)
    }

    fn is_hard_enough<G: Grid>(&mut self, grid: &mut G, row: usize) -> Result<bool, G::Error> {
        // Any one that is not too easy will do, so the first of them ends the search.
        let columns = grid.columns(row)?;
        let mut if_easy = |column| grid.too_easy(row, column).map_err(Some)?.ok_or(None);
        let ended = match self.is_ordered {
            true => self.edge(columns, |column| if_easy(column).map(Some)).map(drop),
            false => (0..columns).try_for_each(|column| if_easy(column).map(drop)),
        };
        ended.map_or_else(|error: Option<G::Error>| error.map_or(Ok(true), Err), |()| Ok(false))
    }

    /// The first bound that is not too easy, or else the one that turns satisfiable, or else the end.
    fn edge<E>(
        &mut self,
        columns: usize,
        mut too_easy: impl FnMut(usize) -> Result<Option<bool>, E>,
    ) -> Result<usize, E> {
        self.last.column = first_where(0..columns, self.last.column, |column| Ok(too_easy(column)? != Some(false)))?;
        if self.last.column == 0 && columns > 0 && too_easy(0)?.is_some() {
            // All are satisfiable, so only their size can make them hard.
            let start = self.last.satisfiable_column;
            self.last.satisfiable_column = first_where(1..columns, start, |column| Ok(too_easy(column)?.is_none()))?;
            return Ok(self.last.satisfiable_column);
        }
        Ok(self.last.column)
    }

    fn walk<G: Grid>(&mut self, grid: &mut G, row: usize) -> Result<Walk, G::Error> {
        let columns = grid.columns(row)?;
        if !self.is_ordered {
            return Ok(Walk { columns: Vec::from_iter(0..columns), may_be_early: false });
        }
        let edge = self.edge(columns, |column| grid.too_easy(row, column))?;
        if edge == columns || grid.too_easy(row, edge)?.is_some() {
            return Ok(Walk { columns: Vec::new(), may_be_early: self.wants_satisfiable && edge < columns });
        } else if !self.wants_satisfiable || edge != self.last.column {
            return Ok(Walk { columns: Vec::from_iter(edge..columns), may_be_early: false });
        }
        // The hardest bounds lie between, so the satisfiable ones are reached from above.
        let beyond = first_where(edge + 1..columns, edge + 1, |column| Ok(grid.too_easy(row, column)? == Some(true)))?;
        Ok(Walk { columns: Vec::from_iter((edge..beyond).rev()), may_be_early: beyond < columns })
    }
}

/// The first place from which on the condition holds, or the end. It doubles its steps from `start`, and then bisects.
fn first_where<E>(
    places: Range<usize>,
    start: usize,
    mut holds: impl FnMut(usize) -> Result<bool, E>,
) -> Result<usize, E> {
    let (mut low, mut high, mut next, mut step) = (places.start, places.end, start, 1usize);
    while low < high {
        let place = next.clamp(low, high - 1);
        (low, high) = if holds(place)? { (low, place) } else { (place + 1, high) };
        next = match (low == places.start, high == places.end) {
            (_, true) => place.saturating_add(step),
            (true, _) => place.saturating_sub(step),
            _ => low.midpoint(high),
        };
        step = step.saturating_mul(2);
    }
    Ok(low)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::convert::Infallible;

    use super::*;

    const SIDE: usize = 200;

    /// Each cell has a time and an answer. The window is from 60 to 600.
    struct Landscape<F> {
        cell: F,
        want: Option<bool>,
        tried: BTreeSet<(usize, usize)>,
        too_hard: BTreeSet<(usize, usize)>,
        kept: Vec<(usize, usize)>,
    }

    impl<F: Fn(usize, usize) -> (f64, bool)> Grid for Landscape<F> {
        type Error = Infallible;

        fn columns(&mut self, _: usize) -> Result<usize, Infallible> {
            Ok(SIDE)
        }

        fn too_easy(&mut self, row: usize, column: usize) -> Result<Option<bool>, Infallible> {
            self.tried.insert((row, column));
            let (time, answer) = (self.cell)(row, column);
            Ok((time < 60.0).then_some(answer))
        }

        fn fit(&mut self, row: usize, column: usize) -> Result<Fit, Infallible> {
            let (time, answer) = (self.cell)(row, column);
            self.too_hard.extend((time > 600.0).then_some((row, column)));
            Ok(match self.too_easy(row, column)? {
                Some(_) => Fit::TooEasy,
                None if time > 600.0 => Fit::TooHard,
                None if self.want == Some(!answer) => Fit::Unwanted,
                None => Fit::Inside,
            })
        }

        fn keep(&mut self, row: usize, column: usize) -> Result<bool, Infallible> {
            self.kept.push((row, column));
            Ok(true)
        }
    }

    fn searched<F: Fn(usize, usize) -> (f64, bool)>(want: Option<bool>, count: usize, cell: F) -> Landscape<F> {
        let mut grid = Landscape { cell, want, tried: BTreeSet::new(), too_hard: BTreeSet::new(), kept: Vec::new() };
        let wants_satisfiable = want == Some(true);
        let Ok(kept) =
            Search { rows: SIDE, is_ordered: true, wants_satisfiable, count, last: Edges::default() }.run(&mut grid);
        assert_eq!(kept, grid.kept.len());
        grid
    }

    #[test]
    fn the_edge_is_found_from_every_start() {
        for (edge, start) in (3..=20).flat_map(|edge| (0..25).map(move |start| (edge, start))) {
            assert_eq!(first_where(3..20, start, |place| Ok::<_, Infallible>(place >= edge)), Ok(edge));
        }
    }

    #[test]
    fn a_slope_takes_few_runs_and_none_that_is_too_hard() {
        for answer in [false, true] {
            let grid = searched(None, 2, |row, column| (2f64.powi(row as i32 + column as i32 - 250), answer));
            assert_eq!(grid.kept, [(57, 199), (58, 198)]);
            assert!(grid.tried.len() < 70 && grid.too_hard.is_empty(), "{}", grid.tried.len());
        }
    }

    #[test]
    fn each_side_of_a_ridge_is_found() {
        // Row r turns satisfiable at column r, and refuting is the harder.
        let ridge = |row: usize, column: usize| {
            let height = row as i32 - 2 * row.abs_diff(column) as i32 - if column >= row { 40 } else { 30 };
            (2f64.powi(height), column >= row)
        };
        assert_eq!(searched(Some(false), 1, ridge).kept, [(38, 37)]);
        assert_eq!(searched(Some(true), 1, ridge).kept, [(46, 46)]);
    }

    #[test]
    fn a_cliff_ends_the_search() {
        let grid = searched(None, 1, |row, _| (if row < 70 { 1.0 } else { 1e4 }, false));
        assert!(grid.kept.is_empty() && grid.too_hard.len() == PATIENCE);
    }
}
