//! The witnesses of a goal within a bound, found state by state. Each is a list of paths.
//!
//! There are too many to list all. The list has every way in which each subformula can be shown at each state where a
//! witness needs it, while the other subformulas are shown in their first way.

use std::collections::BTreeSet;
use std::rc::Rc;

use episat_encoders::bmc::{Encoding, Settings};
use episat_encoders::logic::{Formula, FormulaId, Goal, Horizon, Relation};
use rustc_hash::{FxHashMap, FxHashSet};

use super::explicit::Explicit;
use crate::semantics::{GaveUp, holds};

pub type Path = Rc<[usize]>;
pub type Tree = Vec<Path>;
/// State formulas, each with a state where it has to hold.
type Needs = BTreeSet<(FormulaId, usize)>;

/// One way to show a formula at a state.
#[derive(Default)]
struct Way {
    path: Option<Path>,
    needs: Needs,
}

/// A path of full length. If it loops, its last state is the one at that position.
#[derive(Clone)]
struct Trace {
    states: Path,
    loops_to: Option<usize>,
}

pub struct Trees<'a, 'b> {
    model: &'a mut Explicit<'b>,
    goal: &'a Goal,
    settings: Settings,
    k: usize,
    /// By formula, state, and whether fairness counts.
    ways: FxHashMap<(FormulaId, usize, bool), Rc<[Way]>>,
    lassos: FxHashMap<(usize, bool), Rc<[Trace]>>,
    varied: FxHashSet<(FormulaId, usize)>,
}

impl<'a, 'b> Trees<'a, 'b> {
    /// Each with its initial state.
    pub fn of(
        model: &'a mut Explicit<'b>,
        goal: &'a Goal,
        settings: Settings,
        k: usize,
    ) -> Result<Vec<(usize, Tree)>, GaveUp> {
        let (ways, lassos, varied) = Default::default();
        let (mut this, mut found) = (Trees { model, goal, settings, k, ways, lassos, varied }, Vec::new());
        for start in 0..this.model.initial_count {
            if this.goes_on(start, Horizon::Finite, this.is_fair())? {
                found.extend(this.variants(goal.root, start)?.into_iter().map(|tree| (start, tree)));
            }
        }
        Ok(found)
    }

    fn is_fair(&self) -> bool {
        !self.goal.fairness.is_empty()
    }

    /// The way's path, and the first ways of all that it needs but one.
    fn tree(&mut self, way: &Way, except: Option<(FormulaId, usize)>) -> Result<Tree, GaveUp> {
        let mut tree = Tree::from_iter(way.path.clone());
        for &(id, state) in way.needs.iter().filter(|&&need| Some(need) != except) {
            let ways = self.ways(id, state, self.is_fair())?;
            tree.extend(self.tree(&ways[0], None)?);
        }
        self.model.spend(1).map(|()| tree)
    }

    fn variants(&mut self, id: FormulaId, state: usize) -> Result<Vec<Tree>, GaveUp> {
        let mut trees = Vec::new();
        if !self.varied.insert((id, state)) {
            return Ok(trees);
        }
        for way in self.ways(id, state, self.is_fair())?.iter() {
            trees.push(self.tree(way, None)?);
            for &need in &way.needs {
                // The first variant is in the tree above.
                for variant in self.variants(need.0, need.1)?.into_iter().skip(1) {
                    trees.push([self.tree(way, Some(need))?, variant].concat());
                }
            }
        }
        Ok(trees)
    }

    /// What the formulas need, if each holds at its state.
    fn all(
        &mut self,
        needs: impl IntoIterator<Item = (FormulaId, usize)>,
        is_fair: bool,
    ) -> Result<Option<Needs>, GaveUp> {
        let mut found = Needs::new();
        for (id, state) in needs {
            if self.ways(id, state, is_fair)?.is_empty() {
                return Ok(None);
            }
            found.extend(self.goal.formulas.is_modal(id).then_some((id, state)));
        }
        Ok(Some(found))
    }

    fn ways(&mut self, id: FormulaId, state: usize, is_fair: bool) -> Result<Rc<[Way]>, GaveUp> {
        use Formula::*;
        if let Some(known) = self.ways.get(&(id, state, is_fair)) {
            return Ok(known.clone());
        }
        let (system, goal) = (self.model.system, self.goal);
        let when = |is_true: bool| Vec::from_iter(is_true.then(Way::default));
        let here = |needs: Needs| Way { path: None, needs };
        let ways = match goal.formulas[id] {
            Constant(value) => when(value),
            Proposition(own) => when(holds(system, &system.propositions[own].condition, self.model.state(state))),
            Red(agent) => when(holds(system, &system.agents[agent].red, self.model.state(state))),
            Not(atom) => when(self.ways(atom, state, is_fair)?.is_empty()),
            And(ref operands) => Vec::from_iter(self.all(operands.iter().map(|&id| (id, state)), is_fair)?.map(here)),
            Or(ref operands) => {
                let cases = operands.iter().filter_map(|&id| self.all([(id, state)], is_fair).transpose());
                cases.map(|needs| needs.map(here)).collect::<Result<_, _>>()?
            }
            Paths(_, horizon, body) => self.on_paths(state, horizon, body, is_fair)?,
            Related(_, relation, body) => self.related(state, relation, body, is_fair)?,
            Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..) => {
                return Err(GaveUp::Because("its goal is no state formula in normal form".into()));
            }
        };
        Ok(self.ways.entry((id, state, is_fair)).or_insert(ways.into()).clone())
    }

    /// All paths from the state with at most so many steps, the short ones first.
    fn paths(&mut self, from: usize, most: usize) -> Result<Vec<Path>, GaveUp> {
        let (mut paths, mut done) = (vec![Path::from([from])], 0);
        while let Some(path) = paths.get(done).filter(|path| path.len() <= most).cloned() {
            let successors = self.model.successors(path[path.len() - 1])?;
            self.model.spend(successors.len() * (1 + path.len() / 8))?;
            paths.extend(successors.iter().map(|&next| path.iter().copied().chain([next]).collect::<Path>()));
            done += 1;
        }
        Ok(paths)
    }

    fn needs_lasso(&self, horizon: Horizon, is_fair: bool) -> bool {
        is_fair || horizon == Horizon::Infinite && !self.settings.is_deadlock_free
    }

    /// Whether a finite path may stop here.
    fn goes_on(&mut self, state: usize, horizon: Horizon, is_fair: bool) -> Result<bool, GaveUp> {
        Ok(!self.needs_lasso(horizon, is_fair) || !self.lassos(state, is_fair)?.is_empty())
    }

    /// A shorter one is among them too, since it can go round again.
    fn lassos(&mut self, from: usize, is_fair: bool) -> Result<Rc<[Trace]>, GaveUp> {
        if let Some(known) = self.lassos.get(&(from, is_fair)) {
            return Ok(known.clone());
        }
        // The 2003 paper does not count the step that closes a loop.
        let steps = self.k + usize::from(self.settings.encoding == Encoding::PenczekLomuscio);
        let (goal, mut found) = (self.goal, Vec::new());
        for states in self.paths(from, steps)?.into_iter().filter(|path| path.len() > steps) {
            'starts: for start in (0..steps).filter(|&start| states[start] == states[steps]) {
                for &condition in goal.fairness.iter().filter(|_| is_fair) {
                    let mut is_met = false;
                    for &state in &states[start..steps] {
                        is_met |= !self.ways(condition, state, false)?.is_empty();
                    }
                    if !is_met {
                        continue 'starts;
                    }
                }
                found.push(Trace { states: states.clone(), loops_to: Some(start) });
            }
        }
        Ok(self.lassos.entry((from, is_fair)).or_insert(found.into()).clone())
    }

    fn traces(&mut self, from: usize, horizon: Horizon, is_fair: bool) -> Result<Vec<Trace>, GaveUp> {
        let (k, mut traces) = (self.k, self.lassos(from, is_fair)?.to_vec());
        if !self.needs_lasso(horizon, is_fair) {
            let finite = self.paths(from, k)?.into_iter().filter(|path| path.len() > k);
            traces.extend(finite.map(|states| Trace { states, loops_to: None }));
        }
        Ok(traces)
    }

    fn on_paths(&mut self, state: usize, horizon: Horizon, body: FormulaId, is_fair: bool) -> Result<Vec<Way>, GaveUp> {
        use Formula::*;
        let (formulas, mut ways) = (&self.goal.formulas, Vec::new());
        // The 2014 paper reads every path formula on a path of full length.
        let may_stop =
            self.settings.encoding != Encoding::Meski && formulas[body].operands().all(|id| !formulas.is_path(id));
        let (meanwhile, target, steps) = match formulas[body] {
            Or(ref cases) if self.settings.encoding != Encoding::Meski => {
                for &case in cases {
                    ways.extend(self.on_paths(state, horizon, case, is_fair)?);
                }
                return Ok(ways);
            }
            Next(then) if may_stop => (None, then, 1..=self.k.min(1)),
            Finally(target) if may_stop => (None, target, 0..=self.k),
            Until(meanwhile, target) if may_stop => (Some(meanwhile), target, 0..=self.k),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
            | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..) => {
                for trace in self.traces(state, horizon, is_fair)? {
                    let needs = self.along(&trace, 0, body, is_fair)?;
                    ways.extend(needs.map(|needs| Way { path: Some(trace.states), needs }));
                }
                return Ok(ways);
            }
        };
        for path in self.paths(state, *steps.end())?.into_iter().filter(|path| steps.contains(&(path.len() - 1))) {
            let (passed, end) = (&path[..path.len() - 1], path[path.len() - 1]);
            let on_the_way = passed.iter().filter_map(|&state| Some((meanwhile?, state)));
            if let Some(needs) = self.all(on_the_way.chain([(target, end)]), is_fair)?
                && self.goes_on(end, horizon, is_fair)?
            {
                ways.push(Way { path: Some(path), needs });
            }
        }
        Ok(ways)
    }

    /// What a path formula needs at a position, if it holds there. Nothing holds after the end of a finite trace.
    fn along(&mut self, trace: &Trace, position: usize, id: FormulaId, is_fair: bool) -> Result<Option<Needs>, GaveUp> {
        use Formula::*;
        let (formulas, last) = (&self.goal.formulas, trace.states.len() - 1);
        let next = |&at: &usize| if at < last { Some(at + 1) } else { trace.loops_to.map(|start| start + 1) };
        let mut needs = Needs::new();
        self.model.spend(1)?;
        // `often` has to hold until `once` settles the formula, which a release need not do on a lasso.
        let (often, once, is_release) = match formulas[id] {
            _ if !formulas.is_path(id) => return self.all([(id, trace.states[position])], is_fair),
            Next(then) => return next(&position).map_or(Ok(None), |at| self.along(trace, at, then, is_fair)),
            Finally(target) => (None, Some(target), false),
            Until(meanwhile, target) => (Some(meanwhile), Some(target), false),
            Globally(always) => (Some(always), None, true),
            Release(release, always) => (Some(always), Some(release), true),
            And(ref operands) => {
                for &operand in operands {
                    let Some(more) = self.along(trace, position, operand, is_fair)? else { return Ok(None) };
                    needs.extend(more);
                }
                return Ok(Some(needs));
            }
            ref disjunction @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | Or(_) | Implies(..) | Paths(..)
            | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..)) => {
                debug_assert!(matches!(disjunction, Or(_)), "the formula is not in normal form");
                let mut cases = disjunction.operands();
                return cases.find_map(|case| self.along(trace, position, case, is_fair).transpose()).transpose();
            }
        };
        for at in std::iter::successors(Some(position), next).take(last + 1) {
            let settled = once.map_or(Ok(None), |once| self.along(trace, at, once, is_fair))?;
            if let Some(often) = often.filter(|_| is_release || settled.is_none()) {
                let Some(more) = self.along(trace, at, often, is_fair)? else { return Ok(None) };
                needs.extend(more);
            }
            if let Some(more) = settled {
                return Ok(Some(&needs | &more));
            }
        }
        Ok((is_release && trace.loops_to.is_some()).then_some(needs))
    }

    /// The paths from initial states, each with a position whose state counts. There a path formula is read on the
    /// same path only in the 2014 paper, which under fairness also wants that path to be a lasso.
    fn arrivals(&mut self, horizon: Option<Horizon>, is_fair: bool) -> Result<Vec<(Trace, usize)>, GaveUp> {
        let mut found = Vec::new();
        for start in 0..self.model.initial_count {
            if self.settings.encoding == Encoding::Meski && (is_fair || horizon.is_some()) {
                let traces = self.traces(start, Horizon::Infinite, is_fair)?;
                found.extend(traces.iter().flat_map(|trace| (0..=self.k).map(|position| (trace.clone(), position))));
                continue;
            }
            for states in self.paths(start, self.k)? {
                let position = states.len() - 1;
                if self.goes_on(states[position], Horizon::Finite, is_fair)? {
                    found.push((Trace { states, loops_to: None }, position));
                }
            }
        }
        self.model.spend(found.len()).map(|()| found)
    }

    fn is_linked(&self, relation: Relation, from: usize, to: usize) -> bool {
        let (system, from, to) = (self.model.system, self.model.state(from), self.model.state(to));
        if let Relation::Green(agent) = relation {
            return !holds(system, &system.agents[agent].red, to);
        }
        system
            .observers(relation)
            .iter()
            .any(|agents| system.pooled_state(agents).iter().all(|&seen| from[seen] == to[seen]))
    }

    fn related(
        &mut self,
        state: usize,
        relation: Relation,
        body: FormulaId,
        is_fair: bool,
    ) -> Result<Vec<Way>, GaveUp> {
        let end = |(trace, position): &(Trace, usize)| trace.states[*position];
        let mut nearest = BTreeSet::from([state]);
        if matches!(relation, Relation::Common(_)) {
            let between = BTreeSet::from_iter(self.arrivals(None, is_fair)?.iter().map(end));
            for _ in 1..self.k {
                self.model.spend(between.len())?;
                let is_next = |&to: &usize| nearest.iter().any(|&from| self.is_linked(relation, from, to));
                nearest = between.iter().copied().filter(is_next).chain([state]).collect();
            }
        }
        let (horizon, body) = if let Formula::Paths(_, horizon, inner) = self.goal.formulas[body]
            && self.settings.encoding == Encoding::Meski
        {
            (Some(horizon), inner)
        } else {
            (None, body)
        };
        let mut ways = Vec::new();
        for arrival in self.arrivals(horizon, is_fair)? {
            if nearest.iter().any(|&from| self.is_linked(relation, from, end(&arrival))) {
                let needs = self.along(&arrival.0, arrival.1, body, is_fair)?;
                ways.extend(needs.map(|needs| Way { path: Some(arrival.0.states), needs }));
            }
        }
        Ok(ways)
    }
}
