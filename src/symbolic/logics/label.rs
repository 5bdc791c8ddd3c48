//! Labelling: the set of states where each normal formula holds, within some of the reachable states.

use std::cell::RefCell;
use std::rc::Rc;

use episat_encoders::logic::{AgentId, Formula, FormulaId, Formulas, GroupId, Horizon, Relation, eventual_target};
use rustc_hash::FxHashMap;

use super::game::{Game, Objective, Stage};
use super::tableau::{Product, state_formulas};
use crate::semantics::GaveUp;
use crate::symbolic::bdd::{Bdd, BddResult, LevelSet};
use crate::symbolic::image::{Gates, Paths, Space};

type Memo<K, V> = RefCell<FxHashMap<K, V>>;

/// For an operator that normal forms do not have in that place, or that is translated away before labelling.
pub(super) fn not_normal() -> GaveUp {
    GaveUp::Because("internal error: decision diagrams met a formula that is not in normal form".into())
}

/// The body of a finite path or of a coalition, in a normal formula.
#[derive(Clone, Copy)]
pub(super) enum Temporal {
    Next(FormulaId),
    Until(FormulaId, FormulaId),
    Globally(FormulaId),
}

impl Temporal {
    pub fn of(body: &Formula) -> BddResult<Temporal> {
        use Formula::*;
        match *body {
            Next(then) => Ok(Temporal::Next(then)),
            Until(meanwhile, target) => Ok(Temporal::Until(meanwhile, target)),
            Globally(always) => Ok(Temporal::Globally(always)),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Finally(_)
            | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
            | Same(..) => Err(not_normal()),
        }
    }
}

pub struct Labels<'a> {
    pub paths: Paths<'a>,
    /// The states that count. Every label is a subset.
    pub states: Bdd,
    /// The labels without fairness, and the fairness conditions, if there are any.
    pub plain: Option<(Box<Labels<'a>>, Vec<FormulaId>)>,
    /// Every state is known to start an infinite path of the model, whether or not it stays in `states`.
    pub is_deadlock_free: bool,
    /// Coalitions are read as `Coalitions::Unaided`.
    pub are_coalitions_unaided: bool,
    gates: Gates<'a>,
    sets: Memo<FormulaId, Bdd>,
    /// Whether each holds in some initial state.
    initially: Memo<FormulaId, bool>,
    products: Memo<FormulaId, Rc<Product<'a>>>,
    games: Memo<GroupId, Rc<Game<'a>>>,
    /// By coalition and goal: how far a search got that could end early.
    unfinished: Memo<(GroupId, FormulaId), Vec<Stage>>,
}

fn memo<K: std::hash::Hash + Eq, V: Clone>(
    table: &Memo<K, V>,
    key: K,
    make: impl FnOnce() -> BddResult<V>,
) -> BddResult<V> {
    let known = table.borrow().get(&key).cloned();
    known.map_or_else(|| make().inspect(|made| _ = table.borrow_mut().insert(key, made.clone())), Ok)
}

impl<'a> Labels<'a> {
    /// For the submodel of these states, which hold the initial ones.
    pub fn new(
        space: &'a Space<'a>,
        states: Bdd,
        is_deadlock_free: bool,
        formulas: &Formulas,
        fairness: &[FormulaId],
    ) -> BddResult<Self> {
        let labels = |states: Bdd, fairness: Vec<Bdd>| {
            let (paths, gates) =
                (Paths { space, promises: None, fairness }, Gates::new(&space.vocabulary, states.clone()));
            Labels {
                paths,
                states,
                plain: None,
                are_coalitions_unaided: false,
                is_deadlock_free,
                gates,
                sets: Default::default(),
                initially: Default::default(),
                products: Default::default(),
                games: Default::default(),
                unfinished: Default::default(),
            }
        };
        let plain = labels(states, Vec::new());
        if fairness.is_empty() {
            return Ok(plain);
        }
        let conditions: Vec<Bdd> =
            fairness.iter().map(|&condition| plain.label(formulas, condition)).collect::<Result<_, _>>()?;
        let fair = Paths { space, promises: None, fairness: conditions.clone() }.forever(&plain.states)?;
        Ok(Labels {
            plain: Some((Box::new(plain), fairness.to_vec())),
            is_deadlock_free: true,
            ..labels(fair, conditions)
        })
    }

    pub fn initial(&self) -> BddResult {
        self.paths.space.diagrams().and(&self.paths.space.initial, &self.states)
    }

    /// Whether the formula holds in some initial state. It spares the fixpoints that this question does not need.
    pub fn holds_somewhere_initially(&self, formulas: &Formulas, id: FormulaId) -> BddResult<bool> {
        memo(&self.initially, id, || self.meets_initial(formulas, id))
    }

    fn meets_initial(&self, formulas: &Formulas, id: FormulaId) -> BddResult<bool> {
        use Formula::*;
        let (diagrams, initial) = (self.paths.space.diagrams(), self.initial()?);
        let by_label = || diagrams.meets(&initial, &self.label(formulas, id)?);
        match formulas[id] {
            Or(_) if formulas.is_modal(id) => {
                self.some_case(formulas, [id, id], |case| self.holds_somewhere_initially(formulas, case))
            }
            Not(body) => match formulas[body] {
                Coalition(group, goal) => {
                    let won = self.play(formulas, group, goal, Some(&initial))?.0;
                    let is_lost = diagrams.meets(&initial, &!&won)?;
                    // Then the search did not end early, and the explanation need not play again.
                    self.sets.borrow_mut().extend(is_lost.then_some((body, won)));
                    Ok(is_lost)
                }
                Paths(..) => match eventual_target(formulas, body).filter(|_| self.is_one_state(&initial)) {
                    Some(target) => Ok(!self.occurs(formulas, target)?),
                    None => by_label(),
                },
                Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
                | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Related(..) | Bound(..)
                | Strategy(..) | Same(..) => by_label(),
            },
            Paths(..) => match eventual_target(formulas, id) {
                Some(target) => self.occurs(formulas, target),
                None => by_label(),
            },
            Constant(_) | Proposition(_) | Red(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
            | Globally(_) | Until(..) | Release(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..)
            | Strategy(..) | Same(..) => by_label(),
        }
    }

    /// The label, which need be right only in the initial states.
    pub fn label_initially(&self, formulas: &Formulas, id: FormulaId) -> BddResult {
        let Formula::Coalition(group, goal) = formulas[id] else { return self.label(formulas, id) };
        Ok(self.play(formulas, group, goal, Some(&self.initial()?))?.0)
    }

    pub fn is_one_state(&self, set: &Bdd) -> bool {
        let space = self.paths.space;
        space.diagrams().is_singleton(set, space.vocabulary.levels.of_states().count())
    }

    pub fn label(&self, formulas: &Formulas, id: FormulaId) -> BddResult {
        memo(&self.sets, id, || self.compute(formulas, id))
    }

    fn compute(&self, formulas: &Formulas, id: FormulaId) -> BddResult {
        use Formula::*;
        let (diagrams, label) = (self.paths.space.diagrams(), |operand| self.label(formulas, operand));
        match formulas[id] {
            Not(body) if formulas.is_modal(id) => diagrams.without(&self.states, &label(body)?),
            And(ref operands) if formulas.is_modal(id) => {
                operands.iter().try_fold(self.states.clone(), |set, &operand| {
                    if set.is_empty() { Ok(set) } else { diagrams.and(&set, &label(operand)?) }
                })
            }
            Or(ref cases) if formulas.is_modal(id) => diagrams.any(cases.iter().copied().map(label)),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) => {
                diagrams.and(&self.propositional(formulas, id)?, &self.states)
            }
            Paths(_, _, body) if !formulas.is_path(body) && self.is_deadlock_free => label(body),
            Paths(_, _, body) if !formulas.is_path(body) => self.paths.forever(&self.states),
            Paths(_, Horizon::Infinite, body) => self.product(formulas, body)?.satisfying(),
            Paths(_, Horizon::Finite, body) => match Temporal::of(&formulas[body])? {
                Temporal::Next(then) => self.paths.preimage(&label(then)?, &self.states),
                Temporal::Until(meanwhile, target) => self.paths.until(&label(meanwhile)?, &label(target)?),
                Temporal::Globally(always) => self.paths.forever(&label(always)?),
            },
            Related(_, relation, body) => self.related(relation, label(body)?),
            Coalition(group, goal) => Ok(self.play(formulas, group, goal, None)?.0),
            Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Bound(..)
            | Strategy(..) | Same(..) => Err(not_normal()),
        }
    }

    /// It is right within the states that count.
    fn propositional(&self, formulas: &Formulas, id: FormulaId) -> BddResult {
        use Formula::*;
        let (gates, model) = (&self.gates, self.paths.space.vocabulary.model);
        let operands = formulas[id].operands().map(|operand| self.propositional(formulas, operand));
        match formulas[id] {
            Constant(value) => Ok(gates.diagrams().constant(value)),
            Proposition(proposition) => gates.of(model.propositions[proposition]),
            Red(agent) => gates.of(model.red[agent]),
            Not(body) => Ok(!&self.propositional(formulas, body)?),
            And(_) => gates.all(operands),
            Or(_) => gates.any(operands),
            Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..)
            | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => Err(not_normal()),
        }
    }

    pub fn product(&self, formulas: &Formulas, body: FormulaId) -> BddResult<Rc<Product<'a>>> {
        memo(&self.products, body, || {
            // Outside the states that count any value will do, and the bare propositions are the smaller.
            let label =
                |id| if formulas.is_modal(id) { self.label(formulas, id) } else { self.propositional(formulas, id) };
            let labels = state_formulas(formulas, body).into_iter().map(|id| Ok((id, label(id)?)));
            Product::new(&self.paths, &self.states, formulas, body, labels.collect::<BddResult<_>>()?).map(Rc::new)
        })
    }

    pub fn game(&self, group: GroupId) -> BddResult<Rc<Game<'a>>> {
        let space = self.paths.space;
        memo(&self.games, group, || Game::new(space, &space.vocabulary.system.groups[group]).map(Rc::new))
    }

    /// Where the coalition wins, and how. With `enough`, it may be only a part that holds those states.
    pub fn play(
        &self,
        formulas: &Formulas,
        group: GroupId,
        goal: FormulaId,
        enough: Option<&Bdd>,
    ) -> BddResult<(Bdd, Vec<Stage>)> {
        let operands: Vec<Bdd> =
            formulas[goal].operands().map(|id| self.label(formulas, id)).collect::<Result<_, _>>()?;
        let fairness = if self.are_coalitions_unaided { &[] } else { &self.paths.fairness[..] };
        let (game, objective) = (self.game(group)?, Objective { states: &self.states, fairness, enough });
        match Temporal::of(&formulas[goal])? {
            Temporal::Next(_) => game.next(&operands[0], &objective),
            Temporal::Globally(_) if fairness.len() < self.paths.fairness.len() => {
                Ok((game.keep_fairly(&operands[0], &self.paths.fairness, &self.states)?, Vec::new()))
            }
            Temporal::Globally(_) => game.globally(&operands[0], &objective),
            Temporal::Until(..) => {
                let earlier = self.unfinished.borrow().get(&(group, goal)).cloned().unwrap_or_default();
                let (won, stages) = game.until(&operands[0], &operands[1], &objective, earlier)?;
                self.unfinished.borrow_mut().extend(enough.map(|_| ((group, goal), stages.clone())));
                Ok((won, stages))
            }
        }
    }

    pub fn green(&self, agent: AgentId) -> BddResult {
        self.gates.of(!self.paths.space.vocabulary.model.red[agent])
    }

    /// For each set of agents that makes a link of the relation by pooling what they see: the levels that they do not.
    pub fn blind_spots(&self, relation: Relation) -> Vec<LevelSet> {
        let vocabulary = &self.paths.space.vocabulary;
        let unseen = |agents: Vec<AgentId>| {
            let seen = vocabulary.system.pooled_state(&agents);
            let bits =
                vocabulary.levels.bits.iter().enumerate().filter(|(variable, _)| seen.binary_search(variable).is_err());
            vocabulary.diagrams.level_set(bits.flat_map(|(_, bits)| bits).copied())
        };
        vocabulary.system.observers(relation).into_iter().map(unseen).collect()
    }

    /// The states that are one link away from a target.
    pub fn alike(&self, blind_spots: &[LevelSet], targets: &Bdd) -> BddResult {
        let diagrams = self.paths.space.diagrams();
        diagrams.any(blind_spots.iter().map(|unseen| diagrams.and(&diagrams.exists(targets, unseen)?, &self.states)))
    }

    fn related(&self, relation: Relation, targets: Bdd) -> BddResult {
        let diagrams = self.paths.space.diagrams();
        let closure = |mut set: Bdd, step: &dyn Fn(&Bdd) -> BddResult| loop {
            let more = diagrams.or(&set, &step(&set)?)?;
            if more == set {
                return Ok(set);
            }
            set = more;
        };
        let after = |set: &Bdd| diagrams.and(&self.paths.image(set)?, &self.states);
        let groups = &self.paths.space.vocabulary.system.groups;
        let variable = relation.group().and_then(|group| groups[group].variable.map(|variable| (group, variable.slot)));
        if let Some((group, slot)) = variable {
            return self.related_by_variable(relation, &groups[group].members, slot, targets);
        }
        if targets.is_empty() {
            return Ok(targets);
        }
        match relation {
            Relation::Previous => after(&targets),
            Relation::Earlier => closure(targets, &after),
            Relation::Green(agent) => {
                let anywhere = diagrams.level_set(self.paths.space.vocabulary.levels.of_states());
                diagrams.and(&diagrams.and_exists(&targets, &self.green(agent)?, &anywhere)?, &self.states)
            }
            Relation::Common(_) => {
                let blind_spots = self.blind_spots(relation);
                // Each agent works on what the one before has added, which takes fewer rounds.
                let round = |set: &Bdd| blind_spots.chunks(1).try_fold(set.clone(), |set, one| self.alike(one, &set));
                if blind_spots.is_empty() { Ok(diagrams.falsity.clone()) } else { closure(targets, &round) }
            }
            Relation::Agent(_) | Relation::Everyone(_) | Relation::Distributed(_) => {
                self.alike(&self.blind_spots(relation), &targets)
            }
        }
    }
}
