//! The formulas which say that what a knower forgets is of no use to it.
//!
//! Take two reachable states that look alike with all that is kept. If one has a predecessor with some view, so must
//! the other (Halpern and Vardi 1989). By induction each such state then ends a history that looks alike throughout.
//! With `g` a guess of that view, which is free and constant, and which the knower sees:
//!
//! ```text
//! AG (P(knower, EY view = g) -> EY view = g)
//! ```
//!
//! Under `SYNC` it is asked of a knower who sees only the clock.

use std::collections::BTreeSet;

use super::scribes::Scribes;
use super::{Recollection, WithMemory};
use crate::logic::{Condition, Formula, Knower, Knowledge, Memory, Order, Quantifier, Relation, System, Term};
use crate::transform::viewer::add_viewer;

impl WithMemory {
    /// They are in the order of depth, and then of the agents' names.
    pub fn exactness<'a>(
        original: &'a System,
        knowledge: &'a Knowledge,
        recollection: &'a Recollection,
    ) -> impl ExactSizeIterator<Item = WithMemory> + 'a {
        let without_depth = |knower: &Knower| Knower { depth: 0, agents: knower.agents.clone() };
        let mut knowers = Vec::from_iter(match knowledge.memory {
            Memory::Clock => BTreeSet::from([Knower { depth: 0, agents: Vec::new() }]),
            Memory::Recall if recollection.automata.is_empty() => knowledge.knowers.iter().map(without_depth).collect(),
            Memory::Recall => knowledge.knowers.clone(),
        });
        knowers.sort_by_cached_key(|knower| {
            (knower.depth, BTreeSet::from_iter(knower.agents.iter().map(|&agent| &original.agents[agent].name)))
        });
        knowers.into_iter().map(|knower| forgets_nothing(original, knowledge, recollection, &knower))
    }
}

fn forgets_nothing(
    original: &System,
    knowledge: &Knowledge,
    recollection: &Recollection,
    knower: &Knower,
) -> WithMemory {
    // The operand of its knowledge depends on the automata of less depth, and on no others.
    let mut scribes = Scribes::new(original, knowledge, recollection, |own| own.depth < knower.depth || own == knower);
    let assignments = original.agents.iter().flat_map(|agent| &agent.evolution).flat_map(|line| &line.assignments);
    let written = BTreeSet::from_iter(assignments.map(|assignment| assignment.variable));
    // The rest of the earlier view follows from these and the present one.
    let mut guessed = original.pooled_state(&knower.agents);
    guessed.retain(|variable| written.contains(variable));
    guessed.extend([scribes.clock].into_iter().chain(scribes.states.get(knower).cloned().unwrap_or_default()));
    let guess = |&source: &usize| {
        (scribes.system.full_name(source), scribes.system.variables[source].domain.clone(), Some(source))
    };
    let guesses = scribes.add_variables("@guess".into(), guessed.iter().map(guess).collect());
    let view = scribes.view(knower).into_iter().chain(guesses.clone()).collect();

    let (system, time) = (&mut scribes.system, Term::Variable(scribes.clock));
    system.fairness.clear();
    let viewer = Relation::Agent(add_viewer(system, "@knower", view));
    let is_right = guessed.into_iter().zip(guesses).map(|(source, guess)| system.equal(source, guess)).collect();
    let latest = knowledge.latest.unwrap_or(usize::MAX).min(recollection.last) as i64;
    let is_right = system.define("guessed".into(), Condition::And(is_right));
    let is_asked = system.define("asked".into(), Condition::compare(time, Order::AtMost, Term::Constant(latest)));
    let formulas = &mut system.formulas;
    let was_so = formulas.add(Formula::Related(Quantifier::Some, Relation::Previous, is_right));
    let may_have_been = formulas.add(Formula::Related(Quantifier::Some, viewer, was_so));
    let premise = formulas.add(Formula::And([is_asked, may_have_been].into()));
    let follows = formulas.add(Formula::Implies(premise, was_so));
    let always = formulas.add_branching(Quantifier::All, Formula::Globally(follows));
    WithMemory::asking(scribes, always)
}
