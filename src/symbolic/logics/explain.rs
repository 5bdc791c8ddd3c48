//! Collects the states and steps that show why a normal formula holds in a state, as far as paths can show it.

use episat_encoders::logic::{Formula, FormulaId, Formulas, Horizon, Relation, eventual_target};
use rustc_hash::FxHashSet;

use super::label::{Labels, Temporal, not_normal};
use super::tableau::state_formulas;
use crate::semantics::{Fragment, StateId, Stepper};
use crate::symbolic::bdd::{Bdd, BddResult};
use crate::symbolic::image::{Point, Space, inconsistent};

struct Explainer<'a> {
    space: &'a Space<'a>,
    formulas: &'a Formulas,
    stepper: Stepper<'a>,
    fragment: Fragment<'a>,
    /// With whether it was read under fairness.
    explained: FxHashSet<(FormulaId, StateId, bool)>,
    /// States that the fragment shows to start a fair path.
    fair: FxHashSet<StateId>,
    /// States that it has yet to show that for.
    loose_ends: Vec<Point>,
}

#[derive(Clone, Copy)]
pub struct Demand {
    pub goal: FormulaId,
    /// It is known to hold in every initial state that counts. Otherwise it holds in some.
    pub holds_throughout: bool,
    /// Under fairness, the fragment is to show that its states count.
    pub shows_fair_paths: bool,
}

pub struct Reasons<'a> {
    pub fragment: Fragment<'a>,
    /// The modal formulas that are relied on in each state, with whether they were read under fairness.
    pub relied_on: FxHashSet<(FormulaId, StateId, bool)>,
}

/// A part of the model in which the goal holds at state 0, an initial one, given the negations and coalition formulas
/// that are relied on.
pub fn explain<'a>(labels: &'a Labels, formulas: &'a Formulas, demand: Demand) -> BddResult<Reasons<'a>> {
    let space = labels.paths.space;
    let system = space.vocabulary.system;
    let (stepper, fragment) = (Stepper::new(system), Fragment::new(system));
    let mut explainer = Explainer {
        space,
        formulas,
        stepper,
        fragment,
        explained: FxHashSet::default(),
        fair: FxHashSet::default(),
        loose_ends: Vec::new(),
    };
    explainer.initially(labels, demand)?;
    // Later ends come first, since an earlier one often leads to them.
    while let Some(end) = explainer.loose_ends.pop().filter(|_| demand.shows_fair_paths) {
        let state = explainer.add(&end);
        if !explainer.fair.contains(&state) {
            explainer.add_lasso(labels, &labels.paths.lasso(&end, &labels.states)?, &[])?;
        }
    }
    Ok(Reasons { fragment: explainer.fragment, relied_on: explainer.explained })
}

impl Explainer<'_> {
    /// The counterpart of [`Labels::holds_somewhere_initially`].
    fn initially(&mut self, labels: &Labels, demand: Demand) -> BddResult<()> {
        let (space, formulas, goal) = (self.space, self.formulas, demand.goal);
        if let (Formula::Or(cases), true) = (&formulas[goal], formulas.is_modal(goal)) {
            for &case in cases {
                if labels.holds_somewhere_initially(formulas, case)? {
                    return self.initially(labels, Demand { goal: case, holds_throughout: false, ..demand });
                }
            }
        }
        let target = eventual_target(formulas, goal).unwrap_or(goal);
        let ends = match labels.initial()? {
            _ if target != goal => labels.label(formulas, target)?,
            // The verdict may have done without the goal's label.
            initial if demand.holds_throughout || labels.is_one_state(&initial) => initial,
            initial => space.diagrams().and(&labels.label(formulas, goal)?, &initial)?,
        };
        let end = self.add_path(labels, &space.path_to(&ends, &space.origin())?)?;
        self.explain(labels, target, &end)
    }

    fn add(&mut self, point: &Point) -> StateId {
        self.fragment.add_state(&self.space.state(point))
    }

    fn add_steps(&mut self, path: &[Point]) -> BddResult<()> {
        let mut here = self.add(&path[0]);
        for step in path.windows(2) {
            let action = self.space.action_between(&self.stepper, &step[0], &step[1])?;
            here = self.fragment.add_step(here, &action, &self.space.state(&step[1]));
        }
        Ok(())
    }

    /// Gives its last state.
    fn add_path(&mut self, labels: &Labels, path: &[Point]) -> BddResult<Point> {
        self.add_steps(path)?;
        let end = path[path.len() - 1].clone();
        self.loose_ends.extend(labels.plain.is_some().then(|| end.clone()));
        Ok(end)
    }

    /// Also explains the fairness conditions and the given formulas wherever they hold on it.
    fn add_lasso(&mut self, labels: &Labels, lasso: &[Point], relied_on: &[FormulaId]) -> BddResult<()> {
        self.add_steps(lasso)?;
        for point in lasso {
            relied_on.iter().try_for_each(|&id| self.explain_if_true(labels, id, point))?;
            if let Some((plain, conditions)) = &labels.plain {
                let state = self.add(point);
                self.fair.insert(state);
                conditions.iter().try_for_each(|&id| self.explain_if_true(plain, id, point))?;
            }
        }
        Ok(())
    }

    fn holds(&self, labels: &Labels, id: FormulaId, point: &Point) -> BddResult<bool> {
        Ok(self.space.diagrams().contains(&labels.label(self.formulas, id)?, point))
    }

    fn explain_if_true(&mut self, labels: &Labels, id: FormulaId, at: &Point) -> BddResult<()> {
        if self.formulas.is_modal(id) && self.holds(labels, id, at)? { self.explain(labels, id, at) } else { Ok(()) }
    }

    fn explain(&mut self, labels: &Labels, id: FormulaId, at: &Point) -> BddResult<()> {
        use Formula::*;
        let (formulas, state) = (self.formulas, self.add(at));
        if !formulas.is_modal(id) || !self.explained.insert((id, state, labels.plain.is_some())) {
            return Ok(());
        }
        match formulas[id] {
            Paths(_, _, body) if !formulas.is_path(body) && labels.is_deadlock_free => Ok(()),
            Paths(_, _, body) if !formulas.is_path(body) => {
                self.add_lasso(labels, &labels.paths.lasso(at, &labels.label(formulas, id)?)?, &[])
            }
            Paths(_, Horizon::Infinite, body) => {
                let product = labels.product(formulas, body)?;
                let start = self.space.pick(&self.space.diagrams().and(&product.starts, &self.space.only(at)?)?, at)?;
                self.add_lasso(labels, &product.paths.lasso(&start, &product.live)?, &state_formulas(formulas, body))
            }
            Paths(_, Horizon::Finite, body) => self.finite(labels, id, body, at),
            Related(_, relation, body) => {
                let end = self.related(labels, relation, labels.label(formulas, body)?, at)?;
                self.explain(labels, body, &end)
            }
            And(ref operands) => operands.iter().try_for_each(|&operand| self.explain(labels, operand, at)),
            Or(ref cases) => {
                let (modal, plain): (Vec<_>, Vec<_>) = cases.iter().partition(|&&case| formulas.is_modal(case));
                for case in plain.into_iter().chain(modal) {
                    if self.holds(labels, case, at)? {
                        return self.explain(labels, case, at);
                    }
                }
                Err(inconsistent())
            }
            // No path shows the last two.
            Constant(_) | Proposition(_) | Red(_) | Not(_) | Coalition(..) => Ok(()),
            Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Bound(..)
            | Strategy(..) | Same(..) => Err(not_normal()),
        }
    }

    fn finite(&mut self, labels: &Labels, id: FormulaId, body: FormulaId, at: &Point) -> BddResult<()> {
        let (formulas, paths) = (self.formulas, &labels.paths);
        let label = |id| labels.label(formulas, id);
        let mut path = vec![at.clone()];
        let target = match Temporal::of(&formulas[body])? {
            Temporal::Next(then) => {
                path.extend(paths.steps_to(at, &label(then)?, &labels.states)?.map_err(|_| inconsistent())?);
                then
            }
            Temporal::Until(meanwhile, target) => {
                paths.lead_to(&mut path, &label(id)?, &label(target)?)?;
                path[..path.len() - 1].iter().try_for_each(|point| self.explain(labels, meanwhile, point))?;
                target
            }
            Temporal::Globally(always) => {
                return self.add_lasso(labels, &paths.lasso(at, &label(id)?)?, &[always]);
            }
        };
        let end = self.add_path(labels, &path)?;
        self.explain(labels, target, &end)
    }

    /// Adds a related target, with a path from an initial state to it and to each state on the way.
    fn related(&mut self, labels: &Labels, relation: Relation, targets: Bdd, at: &Point) -> BddResult<Point> {
        let (space, diagrams) = (self.space, self.space.diagrams());
        let (here, paths) = (space.only(at)?, &labels.paths);
        let ends = match relation {
            Relation::Green(agent) => diagrams.and(&targets, &labels.green(agent)?)?,
            Relation::Previous => paths.preimage(&here, &targets)?,
            Relation::Earlier => diagrams.and(&paths.until(&labels.states, &here)?, &targets)?,
            Relation::Agent(_) | Relation::Everyone(_) | Relation::Distributed(_) | Relation::Common(_) => {
                return self.chain(labels, relation, targets, at);
            }
        };
        let end = self.add_path(labels, &space.path_to(&ends, at)?)?;
        let mut since = vec![end.clone()];
        match relation {
            Relation::Previous => since.push(at.clone()),
            Relation::Earlier => paths.lead_to(&mut since, &labels.states, &here)?,
            Relation::Green(_)
            | Relation::Agent(_)
            | Relation::Everyone(_)
            | Relation::Distributed(_)
            | Relation::Common(_) => {}
        }
        self.add_steps(&since).map(|()| end)
    }

    fn chain(&mut self, labels: &Labels, relation: Relation, targets: Bdd, at: &Point) -> BddResult<Point> {
        let (space, diagrams, blind_spots) = (self.space, self.space.diagrams(), labels.blind_spots(relation));
        // By number of links: the states from which that many lead to a target.
        let (mut rings, mut here) = (vec![targets], at.clone());
        let near = labels.alike(&blind_spots, &space.only(at)?)?;
        while !diagrams.meets(&rings[rings.len() - 1], &near)? {
            let ring = labels.alike(&blind_spots, &rings[rings.len() - 1])?;
            if rings.contains(&ring) {
                return Err(inconsistent());
            }
            rings.push(ring);
        }
        for ring in rings.iter().rev() {
            let next = diagrams.and(&labels.alike(&blind_spots, &space.only(&here)?)?, ring)?;
            here = self.add_path(labels, &space.path_to(&next, &here)?)?;
        }
        Ok(here)
    }
}
