//! SL[1G]: each sentence is a parity game on the product of the model with a deterministic automaton for its goal.

use std::rc::Rc;

use episat_encoders::logic::{Formula, FormulaId, Strategic, System};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::automaton::{Buchi, Deterministic, parts_of};
use super::machine::{Choice, Decision, Machine, Position};
use super::parity::{ParityGame, Solution};
use super::sentence::{Sentence, Turn};
use crate::semantics::{Allowance, GaveUp, Given, Graph, Labelling, StateId, StateSet};

/// A formula after `#PR`, on a graph.
pub struct OneGoal<'a> {
    system: &'a System,
    graph: &'a Graph,
    root: FormulaId,
    /// What stands after `#PR`.
    body: FormulaId,
    labelling: Labelling<'a>,
    /// The initial states from which an infinite path starts.
    pub starts: Vec<StateId>,
    /// In some states all propositions count as false.
    pub has_unfair_states: bool,
    /// In some game a player can be left with nothing to pick.
    pub has_dead_end: bool,
    budget: &'a Allowance,
}

/// A turn of a round, after the automaton has read the state and come to this memory.
type Node = (u32, *const ());

struct Arena<'a> {
    game: ParityGame,
    /// By memory and state: the node, and the next memory.
    positions: IndexMap<(u32, StateId), (u32, u32), FxBuildHasher>,
    turns: IndexMap<Node, u32, FxBuildHasher>,
    sentence: Sentence<'a>,
    has_dead_end: bool,
}

enum Place<'a> {
    /// A player has had nothing to pick, and this one has won.
    End {
        is_verifiers: bool,
    },
    Position(u32, StateId),
    Turn(u32, Rc<Turn<'a>>),
}

impl<'a> OneGoal<'a> {
    pub fn new(system: &'a System, graph: &'a Graph, root: FormulaId, budget: &'a Allowance) -> Result<Self, GaveUp> {
        let formulas = &system.formulas;
        let mut with_fairness = Labelling::new(system, graph, formulas, &system.fairness, budget)?;
        let mut given = Given::default();
        for id in formulas.subformulas(&[root]) {
            if matches!(formulas[id], Formula::Proposition(_) | Formula::Red(_)) {
                given.main.push((id, with_fairness.label(id, budget)?.clone()));
            }
        }
        let endless = graph.successors.endless_within(&graph.predecessors, graph.reachable().clone());
        Ok(OneGoal {
            system,
            graph,
            root,
            body: formulas[root].operands().next().unwrap_or(root),
            labelling: Labelling::with_given(system, graph, formulas, &[], given, budget)?,
            starts: graph.initial.iter().copied().filter(|&start| endless[start as usize]).collect(),
            has_unfair_states: with_fairness.main().states != *graph.reachable(),
            has_dead_end: false,
            budget,
        })
    }

    /// If the formula is one sentence or its negation: that sentence, and whether it is not negated.
    fn only_sentence(&self) -> Option<(FormulaId, bool)> {
        Some(self.system.without_negations(self.body))
            .filter(|&(id, _)| matches!(self.system.formulas[id], Formula::Strategy(..)))
    }

    /// For the only sentence: the slots of the variables that get an action in each round, in that order.
    pub fn slots(&self) -> Vec<usize> {
        let sentence = self.only_sentence().map(|(id, _)| Sentence::new(self.system, self.graph, id));
        sentence.iter().flat_map(|sentence| &sentence.variables).map(|variable| variable.slot).collect()
    }

    /// The verdict. If the formula is one sentence, the winner's strategy comes with it, and has been checked.
    pub fn decide(&mut self) -> Result<(bool, Option<Machine>), GaveUp> {
        let Some((id, is_positive)) = self.only_sentence().filter(|_| !self.starts.is_empty()) else {
            self.label_parts(self.body, !self.system.formulas.is_path(self.body))?;
            let holds = self.labelling.label(self.root, self.budget)?;
            return Ok((self.starts.iter().all(|&start| holds[start as usize]), None));
        };
        let mut starts = self.starts.clone();
        let (mut arena, solution) = self.solved(id, &starts)?;
        let failing = starts.iter().copied().find(|&start| arena.is_won(&solution, start) != is_positive);
        failing.into_iter().for_each(|start| starts = vec![start]);
        let is_verifier = is_positive == failing.is_none();
        let machine = arena.machine(&solution, is_verifier, &starts, self.budget)?;
        match arena.sentence.fault_of(&machine, is_verifier, &starts, self.labelling.main(), self.budget)? {
            Some(fault) => {
                Err(GaveUp::Because(format!("internal error: the strategy that was found is wrong: {fault}")))
            }
            None => Ok((failing.is_none(), Some(machine))),
        }
    }

    /// Why the machine does not show the verdict, if it does not. To show `false`, it starts in its first position.
    pub fn fault_of(&mut self, machine: &Machine, holds: bool) -> Result<Option<String>, GaveUp> {
        let Some((id, is_positive)) = self.only_sentence() else {
            return Ok(Some("the formula is not one sentence".into()));
        };
        let first = machine.first().map(|(&(_, state), _)| state).filter(|state| self.starts.contains(state));
        let starts = match (holds, first) {
            (true, _) => self.starts.clone(),
            (false, Some(first)) => vec![first],
            (false, None) => return Ok(Some("it does not start in an initial state with an infinite path".into())),
        };
        let mut sentence = Sentence::new(self.system, self.graph, id);
        self.label_parts(sentence.goal, false)?;
        sentence.fault_of(machine, is_positive == holds, &starts, self.labelling.main(), self.budget)
    }

    /// Labels the state formulas of a goal. They need be right only in the starts, if that is said.
    fn label_parts(&mut self, goal: FormulaId, only_starts: bool) -> Result<(), GaveUp> {
        let formulas = &self.system.formulas;
        let (mut pending, mut seen) = (vec![goal], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if !seen.insert(id) || !formulas.is_modal(id) || self.labelling.main().known(id).is_some() {
                continue;
            } else if !matches!(formulas[id], Formula::Strategy(..)) {
                pending.extend(formulas[id].operands());
                continue;
            }
            // An equal sentence may also stand within a goal.
            let is_enough = only_starts && !self.has_nested_sentence();
            let from = if is_enough { self.starts.clone() } else { Vec::from_iter(0..self.graph.len() as StateId) };
            let (arena, solution) = self.solved(id, &from)?;
            let won: StateSet = self.graph.set_of(from.into_iter().filter(|&state| arena.is_won(&solution, state)));
            self.labelling.labels_mut(false).give(vec![(id, won)]);
        }
        parts_of(formulas, goal).0.into_iter().try_for_each(|id| self.labelling.label(id, self.budget).map(drop))
    }

    pub fn has_nested_sentence(&self) -> bool {
        let formulas = &self.system.formulas;
        let goal =
            |id: FormulaId| if let Formula::Strategy(Strategic::Play, goal) = formulas[id] { Some(goal) } else { None };
        let goals = Vec::from_iter(formulas.modal_subformulas(&[self.root]).into_iter().filter_map(goal));
        formulas.modal_subformulas(&goals).into_iter().any(|id| goal(id).is_some())
    }

    fn solved(&mut self, id: FormulaId, from: &[StateId]) -> Result<(Arena<'a>, Solution), GaveUp> {
        let sentence = Sentence::new(self.system, self.graph, id);
        self.label_parts(sentence.goal, false)?;
        let mut automaton = Deterministic::new(Buchi::new(self.labelling.main(), (sentence.goal, true), self.budget));
        let arena = Arena::new(sentence, &mut automaton, from, self.budget)?;
        self.budget.report(format_args!("solving a game of {} nodes", arena.game.edges.len()));
        self.has_dead_end |= arena.has_dead_end;
        let solution = arena.game.solve(self.budget)?;
        Ok((arena, solution))
    }
}

impl<'a> Arena<'a> {
    fn new(
        sentence: Sentence<'a>,
        automaton: &mut Deterministic,
        from: &[StateId],
        budget: &Allowance,
    ) -> Result<Self, GaveUp> {
        let mut arena = Arena {
            game: ParityGame::default(),
            positions: IndexMap::default(),
            turns: IndexMap::default(),
            sentence,
            has_dead_end: false,
        };
        let mut places = vec![Place::End { is_verifiers: false }, Place::End { is_verifiers: true }];
        from.iter().for_each(|&state| _ = arena.position(0, state, &mut places));
        while let Some(place) = places.get(arena.game.edges.len()) {
            let node = arena.game.edges.len();
            budget.check_at(node, || 120 * places.len() + 2 * arena.game.edges.bytes())?;
            let (is_verifiers, priority, mut successors) = match *place {
                Place::End { is_verifiers } => (is_verifiers, u32::from(!is_verifiers), vec![node as u32]),
                Place::Position(memory, state) => {
                    let (next_memory, priority) = automaton.next(memory, state)?;
                    arena.positions[&(memory, state)].1 = next_memory;
                    let round = arena.sentence.round(state)?;
                    (true, priority, vec![arena.turn(next_memory, &round, &mut places)])
                }
                Place::Turn(memory, ref turn) => {
                    let turn = turn.clone();
                    let successors = match &*turn {
                        Turn::Pick(_, options) => {
                            options.iter().map(|option| arena.turn(memory, &option.1, &mut places)).collect()
                        }
                        Turn::Step(states) => {
                            states.iter().map(|&next| arena.position(memory, next, &mut places)).collect()
                        }
                    };
                    (arena.sentence.is_verifiers(&turn), u32::MAX, successors)
                }
            };
            arena.has_dead_end |= successors.is_empty();
            successors.extend(successors.is_empty().then_some(u32::from(!is_verifiers)));
            arena.game.edges.push(successors);
            arena.game.is_verifiers.push(is_verifiers);
            arena.game.priorities.push(priority);
        }
        Ok(arena)
    }

    fn position(&mut self, memory: u32, state: StateId, places: &mut Vec<Place<'a>>) -> u32 {
        let add = || {
            places.push(Place::Position(memory, state));
            (places.len() as u32 - 1, 0)
        };
        self.positions.entry((memory, state)).or_insert_with(add).0
    }

    fn turn(&mut self, memory: u32, turn: &Rc<Turn<'a>>, places: &mut Vec<Place<'a>>) -> u32 {
        *self.turns.entry((memory, Rc::as_ptr(turn).cast())).or_insert_with(|| {
            places.push(Place::Turn(memory, turn.clone()));
            places.len() as u32 - 1
        })
    }

    fn is_won(&self, solution: &Solution, state: StateId) -> bool {
        solution.verifier_wins[self.positions[&(0, state)].0 as usize]
    }

    /// The side wins from these states. Its memories are numbered as they are met.
    fn machine(
        &mut self,
        solution: &Solution,
        is_verifier: bool,
        starts: &[StateId],
        budget: &Allowance,
    ) -> Result<Machine, GaveUp> {
        let (mut met, mut memories) =
            (IndexSet::<(u32, StateId)>::from_iter(starts.iter().map(|&start| (0, start))), IndexSet::from([0]));
        let mut machine = Machine::new();
        while let Some(&(memory, state)) = met.get_index(machine.len()) {
            budget.check_time()?;
            let (next_memory, round, mut decisions) =
                (self.positions[&(memory, state)].1, self.sentence.round(state)?, Vec::new());
            let decide = |turn: &Turn, after: &[String], choices: &[Choice]| {
                let node = self.turns[&(next_memory, std::ptr::from_ref(turn).cast())];
                let at = self.game.edges[node].iter().position(|&next| next == solution.moves[node as usize])?;
                decisions.push(Decision { after: after.to_vec(), choice: choices.get(at)?.clone() });
                Some(at)
            };
            met.extend(
                self.sentence
                    .outcomes(&round, is_verifier, decide)
                    .into_iter()
                    .flatten()
                    .map(|next| (next_memory, next)),
            );
            let [memory, next_memory] = [memory, next_memory].map(|own| memories.insert_full(own).0 as u32);
            machine.insert((memory, state), Position { next_memory, decisions });
        }
        Ok(machine)
    }
}
