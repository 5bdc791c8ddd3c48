//! What the step can be split by, so that each case changes few variables. It is read off the evolution lines.

use episat_encoders::logic::{AgentId, Condition, EvolutionLine, Facts, System, Tested, Value, ValueSet, VariableId};
use episat_encoders::transition::{Effect, TransitionSystem};
use indexmap::IndexMap;

use super::rules::written_by;
use crate::symbolic::thresholds::thresholds;

/// The cases times the lines, beyond which a selector is not tried.
const MOST_WORK: u64 = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Selector {
    /// The one move that is made, in a system that can idle.
    Move,
    /// The value of a variable, or the action of an agent: a scheduler picks the part that moves.
    Value(Tested),
    /// There is one case, whose widest rule is split by its effects.
    Nothing,
}

impl Selector {
    pub fn of(system: &System, model: &TransitionSystem, has_coalition: bool) -> Option<Selector> {
        if model.can_idle {
            return Some(Selector::Move);
        } else if has_coalition {
            // Games need the step in one piece anyway.
            return None;
        }
        let effects = || model.rules.iter().flat_map(|rule| &rule.effects);
        let total = bits_of(system, &written_by(effects())) as f64;
        let by_effects = model.rules.iter().map(|rule| saved_by_effects(system, rule.effects.iter()));
        let candidates = savings(system).into_iter().map(|(subject, saved)| (Selector::Value(subject), saved));
        let (selector, saved) = candidates
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|best| is_few(total - best.1, total))
            .or_else(|| Some((Selector::Nothing, by_effects.max_by(f64::total_cmp)?)))?;
        (saved > 0.0 && is_few(total - saved, total)).then_some(selector)
    }
}

pub fn is_few(changed_bits: f64, all_bits: f64) -> bool {
    100.0 * changed_bits <= thresholds().most_percent_changed as f64 * all_bits
}

pub fn bits_of(system: &System, variables: &[VariableId]) -> usize {
    variables.iter().map(|&variable| system.variables[variable].domain.bits()).sum()
}

/// The bits that a rule writes and one of its effects does not, in the mean.
pub fn saved_by_effects<'a>(system: &System, effects: impl ExactSizeIterator<Item = &'a Effect> + Clone) -> f64 {
    let each = effects.clone().flat_map(|effect| &effect.values).map(|value| bits_of(system, &[value.0]));
    bits_of(system, &written_by(effects.clone())) as f64 - each.sum::<usize>() as f64 / effects.len().max(1) as f64
}

pub fn values_of(system: &System, subject: Tested) -> ValueSet {
    match subject {
        Tested::Variable(variable) => ValueSet::of(&system.variables[variable].domain),
        Tested::Action(agent) => ValueSet::range(0, system.agents[agent].actions.len() as i64 - 1),
    }
}

/// For each subject: the bits that no line can write once its value is known, in the mean.
fn savings(system: &System) -> IndexMap<Tested, f64> {
    let (mut writers, mut line_count) = (vec![Vec::new(); system.variables.len()], 0);
    for line in system.agents.iter().flat_map(|agent| &agent.evolution) {
        line.assignments.iter().for_each(|assignment| writers[assignment.variable].push(&line.condition));
        line_count += 1;
    }
    let mut savings = IndexMap::new();
    for (variable, conditions) in writers.into_iter().enumerate() {
        let facts = Facts::any(conditions.into_iter().map(|condition| Facts::of(system, condition)));
        for (subject, values) in facts.iter() {
            let all = values_of(system, *subject);
            if all.size() > 1 && all.size().saturating_mul(line_count) <= MOST_WORK {
                let share = 1.0 - values.intersection(&all).size() as f64 / all.size() as f64;
                *savings.entry(*subject).or_default() += share * bits_of(system, &[variable]) as f64;
            }
        }
    }
    savings
}

/// For a synchronous system that can idle: whether moves made together do what they would one after the other. They
/// do if each agent reads only constants and its own variables, and only of moves that it takes part in.
pub fn moves_commute(system: &System, model: &TransitionSystem) -> bool {
    let mut is_written = vec![false; system.variables.len()];
    written_by(model.rules.iter().flat_map(|rule| &rule.effects)).into_iter().for_each(|v| is_written[v] = true);
    let may_read =
        |agent: AgentId, variable: VariableId| !is_written[variable] || system.variables[variable].owner == agent;
    let is_local = |agent: AgentId, condition: &Condition| {
        let mut is_local = true;
        condition.each_variable(&mut |variable| is_local &= may_read(agent, variable));
        condition.each_atom(&mut |atom| match *atom {
            Condition::Takes(who, action) if who != agent => {
                let members = model.moves.move_of[who][action].map(|id| &model.moves.members[id as usize]);
                is_local &= members.is_some_and(|members| members.iter().any(|member| member.0 == agent));
            }
            Condition::Defined(_) => is_local = false,
            _ => {}
        });
        is_local
    };
    let line_is_local = |agent: AgentId, line: &EvolutionLine| {
        is_local(agent, &line.condition)
            && line.assignments.iter().all(|assignment| match &assignment.value {
                _ if system.variables[assignment.variable].owner != agent => false,
                Value::Constant(_) => true,
                Value::Truth(condition) => is_local(agent, condition),
                Value::NameOf(source) => may_read(agent, *source),
                Value::Number(term) => {
                    let mut is_local = true;
                    term.each_variable(&mut |variable| is_local &= may_read(agent, variable));
                    is_local
                }
            })
    };
    system.admissible.is_empty()
        && system.agents.iter().enumerate().all(|(id, agent)| {
            agent.protocol.iter().all(|line| is_local(id, &line.condition))
                && agent.evolution.iter().all(|line| line_is_local(id, line))
        })
}
