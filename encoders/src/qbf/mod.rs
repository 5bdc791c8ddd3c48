//! A CTLpK or ATL formula as one closed QBF: it holds in every initial state, with fixpoints cut off after k rounds.
//!
//! An existential operator quantifies the choices of a path of at most k steps, and a negation turns the quantifiers
//! below it round. Where a subformula must hold all along a path, it is read once, at a position that the other player
//! picks. So each subformula occurs once, and the size is linear in the formula.

mod coalition;
mod cutoff;
mod game;

use crate::bmc::{Describer, Legend, Places};
use crate::circuit::{Circuit, Lit};
use crate::formats::{Prenex, write_numbered_qcir, write_qcir};
use crate::logic::{Formula, FormulaId, Formulas, Normaliser, Relation, System, has_own_path};
use crate::transition::TransitionSystem;
use crate::unroll::{EncodingError, Layout, Limits, StateId, Topic, Unrolling};
use coalition::FirstRound;
pub use coalition::{Opening, OpeningChoice};
pub use cutoff::survives_cutoff;
pub use game::StrategyGame;

pub struct Quantified<'a> {
    unrolling: Unrolling<'a>,
    pub root: Lit,
    /// From each of these nodes on, inputs have this depth. An even one is existential.
    depths: Vec<(usize, u32)>,
    first_round: Option<FirstRound>,
    walks: Vec<Walk>,
    /// For the legend: the formulas that the notes speak of, and the names of states.
    formulas: Formulas,
    places: Vec<(StateId, String)>,
}

/// The literals by which an audit follows the first path from the first state.
pub struct PathProbe {
    /// By position: the bits of the state. If no such path is quantified first, there is only the first state.
    pub states: Vec<Vec<Lit>>,
    /// By position: the path goes on from here.
    pub steps: Vec<Lit>,
}

#[derive(Clone, Copy)]
struct Scope {
    depth: u32,
    is_negated: bool,
    /// False inside a fairness condition, and if there is none.
    is_fair: bool,
    /// Where this is false, nothing depends on the subformula, so the inputs of its plays are ignored.
    matters: Lit,
}

/// A path that may stay instead of taking a step.
#[derive(Clone)]
struct Walk {
    states: Vec<StateId>,
    steps: Vec<Lit>,
}

impl Walk {
    fn end(&self) -> StateId {
        self.states[self.steps.len()]
    }
}

struct Builder<'a, 'b> {
    qbf: &'b mut Quantified<'a>,
    formulas: &'b Formulas,
    fairness: &'b [FormulaId],
    endless: FormulaId,
    root: FormulaId,
    k: usize,
}

impl<'a> Quantified<'a> {
    pub fn new(
        system: &'a System,
        model: &'a TransitionSystem,
        formula: FormulaId,
        k: usize,
        limits: Limits<'a>,
    ) -> Result<Self, EncodingError> {
        let mut normaliser = Normaliser::keeping_release(system);
        let root = normaliser.signed(formula, true);
        let fairness = normaliser.fairness(system);
        let endless = normaliser.endless();
        let mut qbf = Quantified {
            unrolling: Unrolling::new(system, model, limits),
            root: Lit::TRUE,
            depths: Vec::new(),
            first_round: None,
            walks: Vec::new(),
            formulas: Formulas::default(),
            places: vec![(0, "the first state".into())],
        };
        let mut builder =
            Builder { qbf: &mut qbf, formulas: &normaliser.formulas, fairness: &fairness, endless, root, k };
        let scope = builder
            .open(Scope { depth: 0, is_negated: false, is_fair: !fairness.is_empty(), matters: Lit::TRUE }, false);
        let (start, is_initial) = builder.qbf.unrolling.initial_state();
        let fails_by_a_path =
            matches!(normaliser.formulas[root], Formula::Not(body) if has_own_path(&normaliser.formulas, body));
        let counts =
            if fails_by_a_path { Lit::TRUE } else { builder.counts(start, Scope { is_negated: true, ..scope })? };
        let holds = builder.holds(root, start, scope)?;
        qbf.root = qbf.unrolling.circuit.any([!is_initial, !counts, holds]);
        qbf.formulas = normaliser.formulas;
        Ok(qbf)
    }

    /// Unless the model has its sources, all gates are in the first group.
    pub fn legend(&self) -> Legend {
        let Quantified { unrolling, formulas, .. } = self;
        let describer =
            Describer { unrolling, formulas, goal: "if the first state is initial, the formula holds there" };
        describer.legend(Places::named(unrolling, &self.places), |legend| {
            for (number, walk) in self.walks.iter().enumerate() {
                for (&is_taken, position) in walk.steps.iter().zip(1..) {
                    legend.name(is_taken, || format!("path {number} goes on to step {position}"));
                }
            }
        })
    }

    pub fn probe(&self) -> PathProbe {
        let only_start = Walk { states: vec![0], steps: Vec::new() };
        let walk = self.walks.first().filter(|walk| walk.states[0] == 0).unwrap_or(&only_start);
        let states = walk.states.iter().map(|&state| self.unrolling.bits(state).to_vec()).collect();
        PathProbe { states, steps: walk.steps.clone() }
    }

    /// By node: its literal in the QCIR file, or 0.
    pub fn qcir_numbers(&self) -> std::io::Result<Vec<i32>> {
        write_numbered_qcir(self.circuit(), self.root, |input| self.depth(input), &[], &mut std::io::sink())
    }

    pub fn circuit(&self) -> &Circuit {
        &self.unrolling.circuit
    }

    fn depth(&self, input: usize) -> u32 {
        self.depths[self.depths.partition_point(|entry| entry.0 <= input) - 1].1
    }

    pub fn prenex(&self) -> Prenex<'_> {
        Prenex::new(self.circuit(), self.root, &[], |input| self.depth(input))
    }

    /// Only the choices of the outermost block, if that is existential, have literals.
    pub fn layout(&self, prenex: &Prenex) -> Layout {
        self.unrolling.layout(|input| prenex.outermost_variable(input))
    }

    pub fn write_qcir(&self, comments: &[String], out: &mut dyn std::io::Write) -> std::io::Result<()> {
        write_qcir(self.circuit(), self.root, |input| self.depth(input), comments, out)
    }
}

impl Builder<'_, '_> {
    fn circuit(&mut self) -> &mut Circuit {
        &mut self.qbf.unrolling.circuit
    }

    /// The inputs that are made next are quantified so, before any negations above are taken into account.
    fn open(&mut self, scope: Scope, is_existential: bool) -> Scope {
        let is_universal = is_existential == scope.is_negated;
        let depth = scope.depth + u32::from((scope.depth % 2 == 1) != is_universal);
        self.qbf.depths.push((self.qbf.circuit().node_count(), depth));
        // A guard is a clause, and no clause may bind the universal player.
        self.circuit().inline_guards(is_universal);
        Scope { depth, ..scope }
    }

    fn walk(&mut self, from: StateId, steps: usize) -> Result<Walk, EncodingError> {
        let (unrolling, mut walk) = (&mut self.qbf.unrolling, Walk { states: vec![from], steps: Vec::new() });
        unrolling.check_room_for(steps)?;
        for position in 0..steps {
            // Staying only at the end of each stretch of k leaves a solver one way to walk a path, and not thousands.
            let goes_on = if position % self.k.max(1) == 0 { Lit::TRUE } else { walk.steps[position - 1] };
            let step = unrolling.step(walk.end())?;
            let is_legal = unrolling.circuit.all([goes_on, step.acts, step.in_range]);
            let is_taken = unrolling.circuit.guarded_input(is_legal);
            walk.states.push(unrolling.select(is_taken, step.next, walk.end()));
            walk.steps.push(is_taken);
            if unrolling.notes.is_some() {
                let name = format!("path {}, step {}", self.qbf.walks.len(), position + 1);
                self.qbf.places.extend([(step.next, format!("{name} if taken")), (walk.end(), name)]);
            }
        }
        self.qbf.walks.push(walk.clone());
        Ok(walk)
    }

    fn reachable(&mut self) -> Result<(StateId, Lit), EncodingError> {
        let (first, is_initial) = self.qbf.unrolling.initial_state();
        self.qbf.places.push((first, format!("path {}, step 0", self.qbf.walks.len())));
        Ok((self.walk(first, self.k)?.end(), is_initial))
    }

    fn holds(&mut self, id: FormulaId, state: StateId, scope: Scope) -> Result<Lit, EncodingError> {
        let outer = self.qbf.unrolling.enter(Topic::Formula(id, state));
        let holds = self.by_operator(id, state, scope)?;
        Ok(self.qbf.unrolling.leave(outer, holds))
    }

    fn by_operator(&mut self, id: FormulaId, state: StateId, scope: Scope) -> Result<Lit, EncodingError> {
        use Formula::*;
        let formulas = self.formulas;
        self.qbf.unrolling.check_limits()?;
        match formulas[id] {
            _ if !formulas.is_modal(id) => Ok(self.qbf.unrolling.holds(formulas, id, state)),
            Not(body) => Ok(!self.holds(body, state, Scope { is_negated: !scope.is_negated, ..scope })?),
            Paths(_, _, body) => self.path(body, state, scope),
            Coalition(group, body) => {
                let system = self.qbf.unrolling.system;
                self.coalition(id, &system.groups[group].members, body, state, scope)
            }
            Related(..) => self.with_fair_states(id, state, Vec::new(), scope),
            And(ref operands) | Or(ref operands) => {
                let operands: Vec<Lit> =
                    operands.iter().map(|&id| self.holds(id, state, scope)).collect::<Result<_, _>>()?;
                Ok(if matches!(formulas[id], And(_)) {
                    self.circuit().all(operands)
                } else {
                    self.circuit().any(operands)
                })
            }
            Constant(_) | Proposition(_) | Red(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..)
            | Release(..) | Timed(..) | Bound(..) | Strategy(..) | Same(..) => Err(EncodingError::BeyondAtl),
        }
    }

    /// Under fairness, a state counts only if a fair path starts there.
    fn counts(&mut self, state: StateId, scope: Scope) -> Result<Lit, EncodingError> {
        if scope.is_fair { self.holds(self.endless, state, scope) } else { Ok(Lit::TRUE) }
    }

    /// The formula holds where a path ends, in a state that counts.
    fn at_last_state(&mut self, id: FormulaId, state: StateId, scope: Scope) -> Result<Lit, EncodingError> {
        let ends = Vec::from_iter((!has_own_path(self.formulas, id)).then_some((state, Lit::TRUE)));
        self.with_fair_states(id, state, ends, scope)
    }

    /// The formula holds, and these states count. So do those that its conjuncts relate to, and one fair path at a
    /// state that the other player picks shows it for all.
    fn with_fair_states(
        &mut self,
        id: FormulaId,
        state: StateId,
        mut ends: Vec<(StateId, Lit)>,
        scope: Scope,
    ) -> Result<Lit, EncodingError> {
        use Formula::*;
        let (formulas, mut pending, mut demands) = (self.formulas, vec![(id, state)], Vec::new());
        let scope = self.open(scope, true);
        while let Some((id, state)) = pending.pop() {
            match formulas[id] {
                And(ref operands) if formulas.is_modal(id) => {
                    pending.extend(operands.iter().map(|&operand| (operand, state)))
                }
                Related(_, relation, body) => {
                    self.open(scope, true);
                    let (is_related, chain) = self.related(relation, state)?;
                    demands.push(is_related);
                    pending.extend(chain.last().map(|&end| (body, end)));
                    ends.extend(chain.into_iter().map(|state| (state, Lit::TRUE)));
                }
                Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
                | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Coalition(..)
                | Bound(..) | Strategy(..) | Same(..) => demands.push(self.holds(id, state, scope)?),
            }
        }
        if scope.is_fair {
            demands.push(self.throughout(self.endless, &ends, scope)?);
        }
        Ok(self.circuit().all(demands))
    }

    /// The formula holds in each of the states whose condition does.
    fn throughout(&mut self, id: FormulaId, places: &[(StateId, Lit)], scope: Scope) -> Result<Lit, EncodingError> {
        let (mut places, mut scope) = (places.to_vec(), scope);
        if self.formulas.is_modal(id) && places.len() > 1 {
            scope = self.open(scope, false);
            let unrolling = &mut self.qbf.unrolling;
            let pick = |earlier: (StateId, Lit), (state, condition): (StateId, Lit)| {
                let is_picked = unrolling.circuit.input();
                (unrolling.select(is_picked, state, earlier.0), unrolling.circuit.ite(is_picked, condition, earlier.1))
            };
            places = places.into_iter().reduce(pick).into_iter().collect();
        }
        let mut demands = Vec::new();
        for (state, condition) in places {
            let holds = self.holds(id, state, scope)?;
            demands.push(self.circuit().implies(condition, holds));
        }
        Ok(self.circuit().all(demands))
    }

    fn path(&mut self, body: FormulaId, state: StateId, scope: Scope) -> Result<Lit, EncodingError> {
        use Formula::*;
        let (formulas, scope) = (self.formulas, self.open(scope, true));
        let (always, release) = match formulas[body] {
            _ if formulas[body].operands().any(|operand| formulas.is_path(operand)) => {
                return Err(EncodingError::BeyondAtl);
            }
            Next(then) => {
                let walk = self.walk(state, 1)?;
                let holds = self.at_last_state(then, walk.end(), scope)?;
                return Ok(self.circuit().and(walk.steps[0], holds));
            }
            Until(meanwhile, target) => {
                let walk = self.walk(state, self.k)?;
                let places: Vec<_> = walk.states.iter().copied().zip(walk.steps.iter().copied()).collect();
                let (holds, arrives) =
                    (self.throughout(meanwhile, &places, scope)?, self.at_last_state(target, walk.end(), scope)?);
                return Ok(self.circuit().and(holds, arrives));
            }
            Globally(always) => (always, None),
            Release(release, always) => (always, Some(release)),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Finally(_) | Paths(..)
            | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => (body, None),
        };
        // A fair path has a stretch to each fairness condition, and one back to where the first ended.
        let stretches = if scope.is_fair { self.fairness.len() + 1 } else { 1 };
        let walk = self.walk(state, stretches.saturating_mul(self.k))?;
        let goes_on = if scope.is_fair {
            self.is_fair_loop(&walk, scope)?
        } else {
            self.circuit().all(walk.steps.iter().copied())
        };
        let is_released =
            release.map_or(Ok(Lit::FALSE), |release| self.at_last_state(release, walk.states[self.k], scope))?;
        let places: Vec<_> = walk.states.iter().map(|&state| (state, Lit::TRUE)).collect();
        let (holds, ends_well) = (self.throughout(always, &places, scope)?, self.circuit().or(goes_on, is_released));
        Ok(self.circuit().and(holds, ends_well))
    }

    fn is_fair_loop(&mut self, walk: &Walk, scope: Scope) -> Result<Lit, EncodingError> {
        let (k, unrolling) = (self.k, &mut self.qbf.unrolling);
        let mut demands = vec![
            unrolling.same_state(walk.states[k], walk.end()),
            unrolling.circuit.any(walk.steps[k..].iter().copied()),
        ];
        for (&condition, stretch) in self.fairness.iter().zip(1..) {
            demands.push(self.holds(condition, walk.states[stretch * k], Scope { is_fair: false, ..scope })?);
        }
        Ok(self.circuit().all(demands))
    }

    /// The reachable states that lead, link by link, to a related one, under a condition.
    fn related(&mut self, relation: Relation, state: StateId) -> Result<(Lit, Vec<StateId>), EncodingError> {
        if let Relation::Previous | Relation::Earlier = relation {
            let (earlier, is_reachable) = self.reachable()?;
            let since = self.walk(earlier, if relation == Relation::Previous { 1 } else { self.k })?;
            let is_long_enough = if relation == Relation::Previous { since.steps[0] } else { Lit::TRUE };
            let arrives = self.qbf.unrolling.same_state(since.end(), state);
            return Ok((self.circuit().all([is_reachable, is_long_enough, arrives]), vec![earlier]));
        }
        // A shorter chain repeats a state.
        let (mut chain, mut demands) = (Vec::new(), Vec::new());
        for _ in 0..if matches!(relation, Relation::Common(_)) { self.k.max(1) } else { 1 } {
            let (next, is_reachable) = self.reachable()?;
            demands.extend([is_reachable, self.qbf.unrolling.linked(relation, *chain.last().unwrap_or(&state), next)?]);
            chain.push(next);
        }
        Ok((self.circuit().all(demands), chain))
    }
}
