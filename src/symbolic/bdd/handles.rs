//! What users of a manager hold. It stays right when nodes are collected and when the order changes.

use std::cell::{Cell, RefCell};
use std::ops::Not;
use std::rc::Rc;

use super::Level;
use super::store::{Depth, Edge, FALSE, TRUE, is_constant};

/// A function. Two of one manager are equal if they have the same values.
#[derive(Clone)]
pub struct Bdd {
    /// The constants need none.
    root: Option<Rc<Cell<Edge>>>,
    is_negated: bool,
}

impl Bdd {
    pub fn constant(value: bool) -> Bdd {
        Bdd { root: None, is_negated: !value }
    }

    #[inline]
    pub(super) fn edge(&self) -> Edge {
        self.root.as_ref().map_or(TRUE, |root| root.get()) ^ Edge::from(self.is_negated)
    }

    pub fn is_empty(&self) -> bool {
        self.edge() == FALSE
    }

    pub fn is_full(&self) -> bool {
        self.edge() == TRUE
    }

    pub fn negated_if(&self, negate: bool) -> Bdd {
        Bdd { root: self.root.clone(), is_negated: self.is_negated != negate }
    }
}

impl PartialEq for Bdd {
    fn eq(&self, other: &Bdd) -> bool {
        self.edge() == other.edge()
    }
}

impl Eq for Bdd {}

impl Not for &Bdd {
    type Output = Bdd;

    fn not(self) -> Bdd {
        self.negated_if(true)
    }
}

/// The edges that functions outside the manager stand for.
#[derive(Default)]
pub(super) struct Roots {
    cells: Vec<Rc<Cell<Edge>>>,
    next_pruning: usize,
}

impl Roots {
    #[inline]
    pub fn keep(&mut self, edge: Edge) -> Bdd {
        if is_constant(edge) {
            return Bdd::constant(edge == TRUE);
        } else if self.cells.len() >= self.next_pruning {
            self.held();
        }
        let cell = Rc::new(Cell::new(edge));
        self.cells.push(cell.clone());
        Bdd { root: Some(cell), is_negated: false }
    }

    /// Those that somebody still has.
    pub fn held(&mut self) -> &[Rc<Cell<Edge>>] {
        self.cells.retain(|cell| Rc::strong_count(cell) > 1);
        self.next_pruning = 2 * self.cells.len() + 256;
        &self.cells
    }
}

#[derive(Clone)]
pub struct LevelSet(Rc<Levels>);

struct Levels {
    number: u32,
    /// Sorted.
    levels: Rc<[Level]>,
    /// Their depths, sorted, in the order of this edition. In edition 0 each level is at its own depth.
    depths: RefCell<(u32, Rc<[Depth]>)>,
}

impl LevelSet {
    pub(super) fn new(number: u32, sorted: Rc<[Level]>) -> LevelSet {
        LevelSet(Rc::new(Levels { number, depths: RefCell::new((0, sorted.clone())), levels: sorted }))
    }

    pub fn levels(&self) -> &[Level] {
        &self.0.levels
    }

    pub(super) fn number(&self) -> u32 {
        self.0.number
    }

    pub(super) fn depths(&self, edition: u32, depth_of: &[Depth]) -> Rc<[Depth]> {
        let known = &mut *self.0.depths.borrow_mut();
        if known.0 != edition {
            let mut depths = Vec::from_iter(self.levels().iter().map(|&level| depth_of[level as usize]));
            depths.sort_unstable();
            *known = (edition, depths.into());
        }
        known.1.clone()
    }
}
