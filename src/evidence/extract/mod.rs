//! Reads a witness of a goal off a graph, by following the labels from the top of the goal down.

mod histories;

use episat_encoders::logic::{Formula, FormulaId, Formulas, Goal, Horizon, Relation, System, show};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Explanation, Fact, Leaf, Link, LinkKind, Outline, Path, Subject, Witness};
use crate::semantics::{Allowance, GaveUp, Graph, Labelling, Labels, Run, StateId, StateSet, Stepper};
pub use histories::extract_histories;

/// The witness for the first of `starts` that satisfies the goal within the graph, if one does.
pub fn extract(
    system: &System,
    formula: usize,
    goal: &Goal,
    graph: &Graph,
    starts: &[StateId],
    budget: &Allowance,
) -> Result<Option<Witness>, GaveUp> {
    let labelling = Labelling::new(system, graph, &goal.formulas, &goal.fairness, budget)?;
    Ok(read_off(formula, &Sought::of(goal), labelling, starts, budget)?.map(|tree| tree.witness))
}

/// The same for an outline, whose leaves are claimed where the paths come to them. It has no strategies yet. The second
/// tells if a path shows some operator of the formula.
pub fn extract_explanation(
    (formula, holds): (usize, bool),
    outline: &Outline,
    labelling: Labelling,
    starts: &[StateId],
    budget: &Allowance,
) -> Result<Option<(Witness, bool)>, GaveUp> {
    let claims_fair_path = outline.is_local && !labelling.plain.system.fairness.is_empty();
    let leaves = outline.leaves.iter().map(|(&fact, &id)| ((id, fact.is_in_fairness()), fact)).collect();
    let goal = Sought { formulas: &outline.formulas, root: outline.root, fairness: &outline.fairness, leaves };
    Ok(read_off(formula, &goal, labelling, starts, budget)?.map(|Tree { witness, mut leaves, shows_operator }| {
        leaves.extend(claims_fair_path.then_some(Leaf { path: 0, position: 0, fact: Fact::FAIR_PATH, plan: None }));
        let explanation = Some(Explanation { holds, leaves, ..Explanation::default() });
        (Witness { explanation, ..witness }, shows_operator)
    }))
}

/// A goal or an outline.
struct Sought<'a> {
    formulas: &'a Formulas,
    root: FormulaId,
    fairness: &'a [FormulaId],
    /// By node, with whether it is in a fairness condition.
    leaves: FxHashMap<(FormulaId, bool), Fact>,
}

impl<'a> Sought<'a> {
    fn of(goal: &'a Goal) -> Self {
        Sought { formulas: &goal.formulas, root: goal.root, fairness: &goal.fairness, leaves: Default::default() }
    }
}

struct Tree {
    witness: Witness,
    leaves: Vec<Leaf>,
    shows_operator: bool,
}

fn read_off(
    formula: usize,
    goal: &Sought,
    mut labelling: Labelling,
    starts: &[StateId],
    budget: &Allowance,
) -> Result<Option<Tree>, GaveUp> {
    let satisfying = labelling.label(goal.root, budget)?;
    let Some(&start) = starts.iter().find(|&&start| satisfying[start as usize]) else { return Ok(None) };
    let (mut builder, root) = Builder::start(goal, &labelling, start, budget)?;
    builder.explain(goal.root, root, !goal.fairness.is_empty())?;
    builder.finish(formula).map(Some)
}

/// A position on one of the witness's paths.
#[derive(Clone, Copy)]
struct Point {
    path: usize,
    position: usize,
    state: StateId,
}

/// `is_fair` is false inside a fairness condition, and if there is none.
struct Builder<'a> {
    stepper: Stepper<'a>,
    goal: &'a Sought<'a>,
    labelling: &'a Labelling<'a>,
    budget: &'a Allowance,
    paths: Vec<Path>,
    explained: FxHashSet<(FormulaId, StateId, bool)>,
    /// States, with `is_fair`, that are known to lead to a loop.
    on_lasso: FxHashSet<(StateId, bool)>,
    /// Ends of finite paths that must be seen to lead to one.
    loose_ends: Vec<(Point, bool)>,
    leaves: Vec<Leaf>,
    shows_operator: bool,
}

fn inconsistent() -> GaveUp {
    GaveUp::Because("internal error: a formula holds in a state, but no path shows it".into())
}

impl<'a> Builder<'a> {
    /// With the path that is only the first state.
    fn start(
        goal: &'a Sought<'a>,
        labelling: &'a Labelling<'a>,
        start: StateId,
        budget: &'a Allowance,
    ) -> Result<(Self, Point), GaveUp> {
        let system = labelling.plain.system;
        let mut builder = Builder {
            stepper: Stepper::new(system),
            goal,
            labelling,
            budget,
            paths: Default::default(),
            explained: Default::default(),
            on_lasso: Default::default(),
            loose_ends: Default::default(),
            leaves: Default::default(),
            shows_operator: false,
        };
        let root = builder.add_path(show(system, goal.formulas, goal.root), None, &[start], None)?;
        builder.loose_ends.extend((!goal.fairness.is_empty()).then_some((root, true)));
        Ok((builder, root))
    }

    fn finish(mut self, formula: usize) -> Result<Tree, GaveUp> {
        let shows_operator = self.shows_operator;
        self.tie_loose_ends()?;
        let (subject, Builder { paths, leaves, .. }) = (Subject::Formula(formula), self);
        let witness = Witness { subject, paths, ticks: 1, rests_on_solver: false, explanation: None };
        Ok(Tree { witness, leaves, shows_operator })
    }

    fn labels(&self, is_fair: bool) -> &'a Labels<'a> {
        if is_fair { self.labelling.main() } else { &self.labelling.plain }
    }

    /// Gives the path's last point.
    fn add_path(
        &mut self,
        shows: String,
        link: Option<(Point, LinkKind)>,
        states: &[StateId],
        loops_to: Option<usize>,
    ) -> Result<Point, GaveUp> {
        let graph = self.labelling.plain.graph;
        let steps = states.iter().zip(states[1..].iter().chain(loops_to.map(|position| &states[position])));
        let actions = steps.map(|(&from, &to)| graph.action_between(&self.stepper, from, to).ok_or_else(inconsistent));
        let mut path = Path {
            shows,
            link: link.map(|(Point { path, position, .. }, kind)| Link { path, position, kind }),
            actions: actions.collect::<Result<_, _>>()?,
            states: states.iter().map(|&state| graph.state(state)).collect(),
            delays: Vec::new(),
            loops_to,
        };
        // The first path from the initial state takes the place of the path that is only that state.
        if path.link == Some(Link { path: 0, position: 0, kind: LinkKind::Continues })
            && self.paths.len() == 1
            && self.paths[0].actions.is_empty()
        {
            path.link = None;
            self.paths.clear();
        }
        self.paths.push(path);
        Ok(Point { path: self.paths.len() - 1, position: states.len() - 1, state: states[states.len() - 1] })
    }

    fn explain(&mut self, id: FormulaId, at: Point, is_fair: bool) -> Result<(), GaveUp> {
        use Formula::*;
        let (formulas, labels) = (self.goal.formulas, self.labels(is_fair));
        if !formulas.is_modal(id) || !self.explained.insert((id, at.state, is_fair)) {
            return Ok(());
        }
        if let Some(&fact) = self.goal.leaves.get(&(id, !is_fair && !self.goal.fairness.is_empty())) {
            self.leaves.push(Leaf { path: at.path, position: at.position, fact, plan: None });
            return Ok(());
        }
        self.budget.check_time()?;
        self.shows_operator |= matches!(formulas[id], Paths(..) | Related(..));
        let shows = || show(labels.system, formulas, id);
        match formulas[id] {
            Paths(_, horizon, body) => {
                let run = labels.run(at.state, horizon, body, self.budget)?.ok_or_else(inconsistent)?;
                let end = self.follow(shows(), at, &run, is_fair)?;
                let must_go_on = is_fair || horizon == Horizon::Infinite && !labels.graph.is_deadlock_free;
                self.loose_ends.extend((must_go_on && run.loops_to.is_none()).then_some((end, is_fair)));
                Ok(())
            }
            Related(_, relation, body) => {
                let target = self.related(shows(), relation, body, at, is_fair)?;
                self.explain(body, target, is_fair)
            }
            Or(ref cases) => {
                let holding = cases.iter().filter(|&&case| labels.holds(case, at.state));
                self.explain(
                    *holding.min_by_key(|&&case| formulas.is_modal(case)).ok_or_else(inconsistent)?,
                    at,
                    is_fair,
                )
            }
            ref conjunction @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Implies(..) | Next(_)
            | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..)) => {
                conjunction.operands().try_for_each(|operand| self.explain(operand, at, is_fair))
            }
        }
    }

    /// Adds a path from a point, with all that it relies on. Gives its last point.
    fn follow(&mut self, shows: String, from: Point, run: &Run, is_fair: bool) -> Result<Point, GaveUp> {
        let end = match run.states[..] {
            [_] if run.loops_to.is_none() => from,
            _ => self.add_path(shows, Some((from, LinkKind::Continues)), &run.states, run.loops_to)?,
        };
        let first = end.position + 1 - run.states.len();
        let point = |position: usize| Point { path: end.path, position: first + position, state: run.states[position] };
        for (position, formulas) in run.relies_on.iter().enumerate() {
            formulas.iter().try_for_each(|&formula| self.explain(formula, point(position), is_fair))?;
        }
        if let Some(loop_start) = run.loops_to {
            self.on_lasso.extend(run.states.iter().flat_map(|&state| [(state, is_fair), (state, false)]));
            for &condition in self.goal.fairness.iter().filter(|_| is_fair) {
                let holds = |&position: &usize| self.labelling.plain.holds(condition, run.states[position]);
                self.explain(
                    condition,
                    point((loop_start..run.states.len()).find(holds).ok_or_else(inconsistent)?),
                    false,
                )?;
            }
        }
        Ok(end)
    }

    fn tie_loose_ends(&mut self) -> Result<(), GaveUp> {
        // Later ends come first, since an earlier one often leads to them.
        while let Some((end, is_fair)) = self.loose_ends.pop() {
            if !self.on_lasso.contains(&(end.state, is_fair)) && !self.is_continued(end) {
                let run = self.labels(is_fair).lasso(end.state, self.budget)?.ok_or_else(inconsistent)?;
                let shows =
                    if is_fair { "that a fair path goes on from there" } else { "that the path can go on for ever" };
                self.follow(shows.into(), end, &run, is_fair)?;
            }
        }
        Ok(())
    }

    /// Under fairness, a path of the goal that leaves the point has had its own end tied.
    fn is_continued(&self, point: Point) -> bool {
        let leaves = Some(Link { path: point.path, position: point.position, kind: LinkKind::Continues });
        let is_plain = |condition: &FormulaId| !self.goal.formulas.is_modal(*condition);
        let all_paths_are_fair = !self.goal.fairness.is_empty() && self.goal.fairness.iter().all(is_plain);
        let has_step = point.position < self.paths[point.path].actions.len();
        all_paths_are_fair && (has_step || self.paths.iter().any(|path| path.link == leaves))
    }

    /// Adds the paths that lead from an initial state to a related one where the body holds, and gives that point.
    fn related(
        &mut self,
        shows: String,
        relation: Relation,
        body: FormulaId,
        from: Point,
        is_fair: bool,
    ) -> Result<Point, GaveUp> {
        let labels = self.labels(is_fair);
        let graph = labels.graph;
        let path_to = |is_target: &dyn Fn(StateId) -> bool| {
            graph.successors.shortest_path(&graph.initial, |_| true, is_target).ok_or_else(inconsistent)
        };
        let holds = |state: StateId| labels.holds(body, state);
        let links = match relation {
            Relation::Green(agent) => {
                vec![(LinkKind::Green(agent), path_to(&|s| holds(s) && labels.is_green(agent, s))?)]
            }
            Relation::Previous | Relation::Earlier => {
                let way_back = if relation == Relation::Earlier {
                    graph.predecessors.shortest_path(&[from.state], |_| true, holds)
                } else {
                    graph.predecessors[from.state].iter().find(|&&s| holds(s)).map(|&s| vec![from.state, s])
                };
                let (&state, since) = way_back.as_ref().and_then(|way| way.split_last()).ok_or_else(inconsistent)?;
                let mut states = path_to(&|other| other == state)?;
                let position = states.len() - 1;
                states.extend(since.iter().rev());
                let end = self.add_path(shows, Some((from, LinkKind::LeadsTo)), &states, None)?;
                return Ok(Point { path: end.path, position, state });
            }
            Relation::Agent(_) | Relation::Everyone(_) | Relation::Distributed(_) | Relation::Common(_) => {
                let (observers, partitions) =
                    (labels.system.observers(relation), labels.partitions(relation, self.budget)?);
                // By number of links: the states from which that many lead to the body.
                let mut rings: Vec<StateSet> = vec![graph.set_of((0..graph.len() as StateId).filter(|&s| holds(s)))];
                while rings.len() == 1 || !rings[rings.len() - 1][from.state as usize] {
                    self.budget.check_time()?;
                    rings.push(labels.alike(&partitions, &rings[rings.len() - 1]));
                }
                let (mut links, mut here) = (Vec::new(), from.state);
                for ring in rings.iter().rev().skip(1) {
                    let who = |there: StateId| {
                        partitions.iter().position(|class| class[here as usize] == class[there as usize])
                    };
                    let states = path_to(&|there| ring[there as usize] && who(there).is_some())?;
                    let there = states[states.len() - 1];
                    links.push((LinkKind::LooksAlike(observers[who(there).unwrap_or(0)].clone()), states));
                    here = there;
                }
                links
            }
        };
        links.into_iter().try_fold(from, |from, (kind, states)| {
            let end = self.add_path(shows.clone(), Some((from, kind)), &states, None)?;
            self.loose_ends.extend(is_fair.then_some((end, true)));
            Ok(end)
        })
    }
}
