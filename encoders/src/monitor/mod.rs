//! One sequential circuit for a whole goal: its output can be reached exactly when some initial state satisfies it.
//!
//! Each modality has a copy of the state, and all copies run side by side, each free to idle. A subformula is a
//! signal that is true only if the subformula holds in the present state of the copy that it is read at, and that
//! its own copies can make true whenever it does. `docs/aiger.md` has the argument.

mod copy;
mod game;
mod lasso;
mod system;

use rustc_hash::FxHashMap;

use crate::bmc::{Describer, Legend, Places};
use crate::circuit::{Circuit, Lit};
use crate::formats::aiger::{Dialect, Netlist};
use crate::logic::{Formula, FormulaId, Formulas, Normaliser, Relation, System, has_own_path};
use crate::transition::TransitionSystem;
use crate::unroll::{EncodingError, Layout, Limits, StateId, Topic, Unrolling};
pub use copy::CopyProbe;
use copy::{Copy, Source};
pub use game::{CONTROLLER, SafetyGoal, safety_game};
pub use system::bare_system;

/// What the circuit is to find.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// One of the system's formulas, or with `false` its negation. It must have a goal of that sign. With none, any
    /// initial state that has a fair path will do.
    pub formula: Option<(FormulaId, bool)>,
    /// Only this initial state counts.
    pub start: Option<&'a [i64]>,
    pub is_deadlock_free: bool,
    pub dialect: Dialect,
}

pub struct Monitor<'a> {
    unrolling: Unrolling<'a>,
    pub netlist: Netlist,
    is_deadlock_free: bool,
    /// By level.
    pub copies: Vec<CopyProbe>,
    /// For a game: the bits of the initial state that the first frame chooses.
    pub first_state: Vec<Lit>,
    /// For the legend: the formulas that the notes speak of, and the names of states.
    formulas: Formulas,
    places: Vec<(StateId, String)>,
}

/// Where a state formula is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Here {
    state: StateId,
    /// The state may be another in the next frame. It depends on no subformula.
    changes: Lit,
    /// The formula may be needed at one state after another, so its copies must be able to start again.
    is_repeated: bool,
    /// False inside a fairness condition, and if there is none.
    is_fair: bool,
}

struct Builder<'a, 'b> {
    monitor: &'b mut Monitor<'a>,
    formulas: &'b Formulas,
    fairness: &'b [FormulaId],
    endless: FormulaId,
    done: FxHashMap<(FormulaId, Here), Lit>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        system: &'a System,
        model: &'a TransitionSystem,
        task: Task,
        limits: Limits<'a>,
    ) -> Result<Self, EncodingError> {
        let mut normaliser = Normaliser::keeping_release(system);
        let root = task.formula.map_or(normaliser.truth(), |(formula, positive)| normaliser.signed(formula, positive));
        let fairness = normaliser.fairness(system);
        let mut monitor = Monitor::empty(system, model, task.dialect, limits);
        monitor.is_deadlock_free = task.is_deadlock_free;
        let (endless, formulas) = (normaliser.endless(), &normaliser.formulas);
        let mut builder =
            Builder { monitor: &mut monitor, formulas, fairness: &fairness, endless, done: Default::default() };
        let is_shown = builder.initially(root, Source::Initial { only: task.start, restarts: false })?;
        monitor.netlist.outputs.push(("goal".into(), is_shown));
        monitor.formulas = normaliser.formulas;
        Ok(monitor)
    }

    fn empty(system: &'a System, model: &'a TransitionSystem, dialect: Dialect, limits: Limits<'a>) -> Self {
        let unrolling = Unrolling::new(system, model, limits);
        let (netlist, formulas) = (Netlist::new(dialect), Formulas::default());
        Monitor {
            unrolling,
            netlist,
            is_deadlock_free: false,
            copies: Vec::new(),
            first_state: Vec::new(),
            formulas,
            places: Vec::new(),
        }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.unrolling.circuit
    }

    /// Unless the model has its sources, all gates are in the first group.
    pub fn legend(&self) -> Legend {
        let Monitor { unrolling, formulas, netlist, .. } = self;
        let describer = Describer { unrolling, formulas, goal: "the output, and what is common to all its parts" };
        describer.legend(Places::named(unrolling, &self.places), |legend| {
            for (&node, name) in &netlist.names {
                if legend.names(node).is_empty() {
                    legend.name(Lit::of_node(node), || name.clone());
                }
            }
        })
    }

    /// It holds in each frame of a run.
    pub fn layout(&self, literal: impl Fn(Lit) -> Option<i32>) -> Layout {
        self.unrolling.layout(literal)
    }
}

impl Builder<'_, '_> {
    fn circuit(&mut self) -> &mut Circuit {
        &mut self.monitor.unrolling.circuit
    }

    /// A path from the first state needs no copy that keeps that state.
    fn initially(&mut self, id: FormulaId, source: Source) -> Result<Lit, EncodingError> {
        use Formula::*;
        let (formulas, is_fair) = (self.formulas, !self.fairness.is_empty());
        match formulas[id] {
            Paths(_, _, body) if formulas.is_path(body) => {
                // The next state to be made is that of the path's copy.
                let (unrolling, level) = (&mut self.monitor.unrolling, self.monitor.copies.len());
                let outer = unrolling.enter(Topic::Formula(id, unrolling.state_count()));
                let holds = self.path(body, source, false, is_fair)?;
                self.monitor.unrolling.enter(outer);
                self.monitor.copies[level].is_first = true;
                Ok(holds)
            }
            Or(ref cases) if formulas.is_modal(id) => {
                let cases: Vec<Lit> =
                    cases.iter().map(|&case| self.initially(case, source)).collect::<Result<_, _>>()?;
                Ok(self.circuit().any(cases))
            }
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
            | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..) => {
                let copy = self.monitor.copy(source, false)?;
                self.monitor.copies[copy.level].is_first = true;
                self.monitor.advance(&copy, copy.state, Lit::FALSE);
                let holds = self.at_last_state(id, copy.here(false, is_fair))?;
                Ok(self.circuit().and(copy.is_active, holds))
            }
        }
    }

    fn holds(&mut self, id: FormulaId, here: Here) -> Result<Lit, EncodingError> {
        use Formula::*;
        let formulas = self.formulas;
        if !formulas.is_modal(id) {
            return Ok(self.monitor.unrolling.holds(formulas, id, here.state));
        } else if let Some(&known) = self.done.get(&(id, here)) {
            return Ok(known);
        }
        let outer = self.monitor.unrolling.enter(Topic::Formula(id, here.state));
        let holds = match formulas[id] {
            _ if id == self.endless && self.monitor.is_deadlock_free && !here.is_fair => Lit::TRUE,
            Paths(_, _, body) => self.path(body, Source::Parent(here), here.is_repeated, here.is_fair)?,
            Related(_, relation, _) if relation.is_past() => return Err(EncodingError::Past),
            Related(_, relation, body) => self.related(relation, body, here)?,
            ref junction @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
            | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..)) => {
                debug_assert!(matches!(junction, And(_) | Or(_)), "the formula is not in normal form");
                let operands: Vec<Lit> =
                    junction.operands().map(|id| self.holds(id, here)).collect::<Result<_, _>>()?;
                if matches!(junction, And(_)) { self.circuit().all(operands) } else { self.circuit().any(operands) }
            }
        };
        self.done.insert((id, here), holds);
        Ok(self.monitor.unrolling.leave(outer, holds))
    }

    /// Under fairness, a state counts only if a fair path starts there.
    fn counts(&mut self, here: Here) -> Result<Lit, EncodingError> {
        if here.is_fair { self.holds(self.endless, here) } else { Ok(Lit::TRUE) }
    }

    fn at_last_state(&mut self, id: FormulaId, here: Here) -> Result<Lit, EncodingError> {
        let holds = self.holds(id, here)?;
        let counts = if !here.is_fair || has_own_path(self.formulas, id) { Lit::TRUE } else { self.counts(here)? };
        Ok(self.circuit().and(holds, counts))
    }

    fn path(
        &mut self,
        body: FormulaId,
        source: Source,
        is_repeated: bool,
        is_fair: bool,
    ) -> Result<Lit, EncodingError> {
        use Formula::*;
        let (formulas, copy) = (self.formulas, self.monitor.copy(source, true)?);
        let (end, along) = (copy.here(is_repeated, is_fair), copy.here(true, is_fair));
        let is_simple = formulas[body].operands().all(|operand| !formulas.is_path(operand));
        let holds = match formulas[body] {
            _ if !formulas.is_path(body) => self.lasso(&copy, Lit::TRUE, along)?,
            Next(then) if is_simple => {
                let has_stepped = self.monitor.latch(format!("{}.has_stepped", copy.name));
                let steps = self.monitor.walk(&copy, !has_stepped)?;
                self.monitor.raise(has_stepped, steps, &copy);
                let holds = self.at_last_state(then, end)?;
                self.circuit().and(has_stepped, holds)
            }
            Until(meanwhile, target) if is_simple => {
                let may_go_on = self.holds(meanwhile, along)?;
                self.monitor.walk(&copy, may_go_on)?;
                self.at_last_state(target, end)?
            }
            Globally(always) if is_simple => {
                let may_go_on = self.holds(always, along)?;
                self.lasso(&copy, may_go_on, along)?
            }
            Release(release, always) if is_simple => {
                let (may_go_on, is_released) = (self.holds(always, along)?, self.at_last_state(release, end)?);
                let (closes, stops) =
                    (self.lasso(&copy, may_go_on, along)?, self.circuit().and(may_go_on, is_released));
                self.circuit().or(closes, stops)
            }
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
            | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..) => self.beside_tableau(&copy, body, along)?,
        };
        Ok(self.circuit().and(copy.is_active, holds))
    }

    /// The other copy is always in a reachable state, so it needs no word from this one.
    fn related(&mut self, relation: Relation, body: FormulaId, here: Here) -> Result<Lit, EncodingError> {
        let is_chain = matches!(relation, Relation::Common(_));
        let restarts = here.is_repeated || is_chain;
        let other: Copy = self.monitor.copy(Source::Initial { only: None, restarts }, true)?;
        self.monitor.walk(&other, Lit::TRUE)?;
        let there = other.here(restarts, here.is_fair);
        let holds = self.at_last_state(body, there)?;
        let last_link = is_chain.then(|| self.monitor.copy(Source::Parent(here), true)).transpose()?;
        let from = last_link.as_ref().map_or(here.state, |link| link.state);
        let is_linked = self.monitor.unrolling.linked(relation, from, other.state)?;
        let is_linked = self.circuit().and(other.is_active, is_linked);
        if let Some(link) = &last_link {
            let counts = self.counts(there)?;
            let may_hop = self.circuit().and(is_linked, counts);
            self.monitor.advance(link, other.state, may_hop);
        }
        Ok(self.circuit().all([is_linked, holds, last_link.map_or(Lit::TRUE, |link| link.is_active)]))
    }
}
