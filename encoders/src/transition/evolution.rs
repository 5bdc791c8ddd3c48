//! The next state as a function of the present one, the actions taken, and the choice among evolution lines.
//!
//! The gates are right for allowed actions only: a test that the action's permit already makes is left out.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Source;
use super::conditions::Compiler;
use super::moves::Moves;
use super::protocol::Protocol;
use crate::circuit::Lit;
use crate::logic::{
    AgentId, Assignment, Condition, Facts, Semantics, Tested, Value, VariableId, each_conjunct, variable_test,
};

/// Beyond these numbers of pairs, effects are taken to compete instead of being compared.
const MOST_EFFECT_PAIRS: usize = 1 << 20;
const MOST_LINE_PAIRS: usize = 1 << 10;
/// A line that holds for at most this many values of a variable is charged to those values alone.
const FEW_VALUES: u64 = 16;

/// Lines of which one fires if any holds: all of an agent's, or under `SingleAssignment` those of one variable.
#[derive(Clone, Debug)]
pub struct Rule {
    pub agent: AgentId,
    pub effects: Vec<Effect>,
}

/// The lines of a rule that have the same assignments.
#[derive(Clone, Debug)]
pub struct Effect {
    /// Positions in the agent's evolution.
    pub lines: SmallVec<[u32; 2]>,
    /// For each of them.
    pub line_holds: SmallVec<[Lit; 4]>,
    pub holds: Lit,
    /// Every assigned value exists.
    pub in_range: Lit,
    pub values: SmallVec<[(VariableId, Assigned); 1]>,
    /// An input, if another effect may hold too. The first preferred effect that holds fires, or else the last.
    pub preferred: Option<Lit>,
}

#[derive(Clone, Debug)]
pub enum Assigned {
    Constant(i64),
    /// In the variable's coding.
    Bits(Vec<Lit>),
}

struct Line {
    holds: Lit,
    /// Each with the variable that it tests, if it tests one alone.
    conjuncts: SmallVec<[(Option<VariableId>, Lit); 4]>,
    facts: Facts,
}

pub(super) struct Evolution<'a, 'b> {
    pub compiler: &'a mut Compiler<'b>,
    pub protocols: &'a [Protocol],
    pub moves: &'a Moves,
    pub rules: Vec<Rule>,
    pub next: Vec<Lit>,
    /// One for each effect that can leave a range: it does not.
    pub in_range: Vec<Lit>,
    /// No line seen so far holds unless some move is made.
    pub needs_a_move: bool,
}

impl Evolution<'_, '_> {
    pub fn add_agent(&mut self, agent: AgentId) {
        let system = self.compiler.system;
        let source = &system.agents[agent].evolution;
        let lines: Vec<Line> = (0..source.len()).map(|position| self.line(agent, position)).collect();
        let mut effects = IndexMap::<&[Assignment], SmallVec<[u32; 2]>, FxBuildHasher>::default();
        for (line, position) in source.iter().zip(0..) {
            effects.entry(&line.assignments).or_default().push(position);
        }
        let rule_of = |assignments: &[Assignment]| match system.semantics {
            Semantics::SingleAssignment => assignments[0].variable,
            _ => 0,
        };
        let mut effects: Vec<_> = effects.into_iter().collect();
        effects.sort_by_key(|effect| rule_of(effect.0));
        for rule in effects.chunk_by(|a, b| rule_of(a.0) == rule_of(b.0)) {
            let effects = rule.iter().map(|(assignments, positions)| {
                self.compiler.enter(Source::EvolutionLine(agent, positions[0] as usize));
                self.effect(assignments, positions, &lines)
            });
            let mut effects: Vec<Effect> = effects.collect();
            self.compiler.enter(Source::Evolution(agent));
            let fires = self.resolve_competition(&mut effects, &lines);
            self.assign(&effects, &fires, &lines);
            self.rules.push(Rule { agent, effects });
        }
    }

    fn line(&mut self, agent: AgentId, position: usize) -> Line {
        self.compiler.enter(Source::EvolutionLine(agent, position));
        let system = self.compiler.system;
        let line = &system.agents[agent].evolution[position];
        let mut parts = SmallVec::<[&Condition; 8]>::new();
        each_conjunct(&line.condition, &mut |conjunct| parts.push(conjunct));
        let mut actions = parts.iter().filter_map(|part| match **part {
            Condition::Takes(who, action) => Some((who, action)),
            _ => None,
        });
        // Only an agent's own protocol can speak of its variables.
        let own_action = actions.clone().find(|action| action.0 == agent);
        let permitted = own_action.map(|(_, action)| &self.protocols[agent].permit(action).facts);
        let mut conjuncts = SmallVec::<[(Option<VariableId>, Lit); 4]>::new();
        for part in &parts {
            match variable_test(system, part, true) {
                Some((variable, values)) => {
                    let known = permitted.and_then(|facts| facts.get(Tested::Variable(variable)));
                    if !known.is_some_and(|known| known.is_subset(&values)) {
                        conjuncts.push((Some(variable), self.compiler.member(variable, &values)));
                    }
                }
                None => conjuncts.push((None, self.compiler.condition(part))),
            }
        }
        let facts = Facts::all([Facts::of(system, &line.condition)].into_iter().chain(permitted.cloned()));
        if system.is_interleaved() && own_action.is_none() {
            let takes_part = self.compiler.circuit.any(self.compiler.taken[agent].iter().copied());
            conjuncts.push((None, takes_part));
        } else if !system.is_interleaved() && actions.next().is_none() {
            self.needs_a_move &= self.implies_a_move(&facts);
        }
        Line { holds: self.compiler.circuit.all(conjuncts.iter().map(|conjunct| conjunct.1)), conjuncts, facts }
    }

    fn implies_a_move(&self, facts: &Facts) -> bool {
        facts.iter().any(|(subject, actions)| match *subject {
            Tested::Action(agent) => {
                actions.values().all(|action| matches!(self.moves.move_of[agent].get(action as usize), Some(Some(_))))
            }
            Tested::Variable(_) => false,
        })
    }

    fn effect(&mut self, assignments: &[Assignment], positions: &SmallVec<[u32; 2]>, lines: &[Line]) -> Effect {
        let mut in_range = Lit::TRUE;
        let mut values = SmallVec::new();
        for assignment in assignments {
            let (value, exists) = self.value(assignment);
            in_range = self.compiler.circuit.and(in_range, exists);
            values.push((assignment.variable, value));
        }
        let line_holds = SmallVec::from_iter(positions.iter().map(|&position| lines[position as usize].holds));
        let holds = self.compiler.circuit.any(line_holds.iter().copied());
        Effect { lines: positions.clone(), line_holds, holds, in_range, values, preferred: None }
    }

    /// The assigned value, and whether the variable's domain has it.
    fn value(&mut self, assignment: &Assignment) -> (Assigned, Lit) {
        let compiler = &mut *self.compiler;
        let domain = &compiler.system.variables[assignment.variable].domain;
        match &assignment.value {
            Value::Constant(value) => (Assigned::Constant(*value), Lit::TRUE),
            Value::Truth(condition) => (Assigned::Bits(vec![compiler.condition(condition)]), Lit::TRUE),
            Value::NameOf(source) => {
                let mut bits = compiler.by_name(*source, assignment.variable);
                let shared_names = bits.iter().filter(|&&bit| bit != Lit::FALSE).count() as u64;
                let always_exists = shared_names == compiler.system.variables[*source].domain.size();
                let exists = if always_exists { Lit::TRUE } else { compiler.circuit.any(bits.iter().copied()) };
                if !compiler.coding.is_one_hot(assignment.variable) {
                    // Two values are one bit, which is set for the second.
                    bits.remove(0);
                }
                (Assigned::Bits(bits), exists)
            }
            Value::Number(term) => {
                let fraction = compiler.term(term);
                let circuit = &mut compiler.circuit;
                let (number, is_whole) = circuit.divide(&fraction.numerator, &fraction.denominator);
                let fits = circuit.within(&number, domain.low().into(), domain.high().into());
                let bits = circuit.distance_bits(&number, domain.low().into(), domain.bits());
                (Assigned::Bits(bits), circuit.all([fraction.is_finite, is_whole, fits]))
            }
        }
    }

    /// For each effect, whether it is the one that fires.
    fn resolve_competition(&mut self, effects: &mut [Effect], lines: &[Line]) -> Vec<Lit> {
        let rivals = competing(effects, lines);
        let circuit = &mut self.compiler.circuit;
        let mut fires: Vec<Lit> = effects.iter().map(|effect| effect.holds).collect();
        let mut later_holds = vec![Lit::FALSE; rivals.len()];
        for position in (1..rivals.len()).rev() {
            later_holds[position - 1] = circuit.or(later_holds[position], effects[rivals[position]].holds);
        }
        let mut earlier_fired = Lit::FALSE;
        for (&rival, later_holds) in rivals.iter().zip(later_holds) {
            let preferred = *effects[rival].preferred.insert(circuit.input());
            let wins = circuit.or(preferred, !later_holds);
            fires[rival] = circuit.all([effects[rival].holds, wins, !earlier_fired]);
            earlier_fired = circuit.or(earlier_fired, fires[rival]);
        }
        for (effect, &fires) in effects.iter().zip(&fires).filter(|(effect, _)| effect.in_range != Lit::TRUE) {
            self.in_range.push(circuit.implies(fires, effect.in_range));
        }
        fires
    }

    fn assign(&mut self, effects: &[Effect], fires: &[Lit], lines: &[Line]) {
        let mut writers: Vec<Writer> = Vec::new();
        for (effect, &fires) in effects.iter().zip(fires) {
            writers.extend(effect.values.iter().map(|(variable, value)| Writer {
                variable: *variable,
                value,
                effect,
                fires,
            }));
        }
        writers.sort_by_key(|writer| writer.variable);
        for writers in writers.chunk_by(|a, b| a.variable == b.variable) {
            self.compiler.enter(Source::NextValue(writers[0].variable));
            if self.compiler.coding.is_one_hot(writers[0].variable) {
                self.assign_one_hot(writers, lines);
            } else {
                self.assign_binary(writers);
            }
        }
    }

    fn assign_binary(&mut self, writers: &[Writer]) {
        let Compiler { system, circuit, coding, state, .. } = &mut *self.compiler;
        let low = system.variables[writers[0].variable].domain.low();
        for (position, bit) in coding.bits(writers[0].variable).enumerate() {
            let value = |writer: &Writer| match writer.value {
                Assigned::Constant(value) => Lit::constant((value - low) >> position & 1 == 1),
                Assigned::Bits(bits) => bits[position],
            };
            let changing: Vec<&Writer> = writers.iter().filter(|writer| value(writer) != state[bit]).collect();
            self.next[bit] = if let [only] = changing[..] {
                circuit.ite(only.fires, value(only), state[bit])
            } else {
                let setting: Vec<Lit> =
                    changing.iter().map(|writer| circuit.and(writer.fires, value(writer))).collect();
                let set = circuit.any(setting);
                let cleared = circuit.any(changing.iter().filter(|w| value(w) != Lit::TRUE).map(|w| w.fires));
                let kept = if set == !cleared { Lit::FALSE } else { circuit.and(state[bit], !cleared) };
                circuit.or(set, kept)
            };
        }
    }

    /// A value holds next if it is entered, or holds now and is not left. "Is left" is worked out knowing that the
    /// value holds now, so that it need not test the variable again.
    fn assign_one_hot(&mut self, writers: &[Writer], lines: &[Line]) {
        let Compiler { system, circuit, coding, state, .. } = &mut *self.compiler;
        let variable = writers[0].variable;
        let (low, bits) = (system.variables[variable].domain.low(), coding.bits(variable));
        let mut entered = vec![SmallVec::<[Lit; 4]>::new(); bits.len()];
        let mut left = entered.clone();
        let mut any_is_left = Vec::new();
        for writer in writers {
            let target = match writer.value {
                Assigned::Constant(value) => {
                    entered[(value - low) as usize].push(writer.fires);
                    Some(*value)
                }
                Assigned::Bits(bits) => {
                    entered.iter_mut().zip(bits).for_each(|(ways, &bit)| ways.push(circuit.and(writer.fires, bit)));
                    None
                }
            };
            if writer.effect.preferred.is_some() {
                any_is_left.push(writer.fires);
                continue;
            }
            for line in writer.effect.lines.iter().map(|&position| &lines[position as usize]) {
                match line.facts.get(Tested::Variable(variable)).filter(|values| values.size() <= FEW_VALUES) {
                    None => any_is_left.push(line.holds),
                    Some(values) => {
                        let rest = circuit.all(line.conjuncts.iter().filter(|c| c.0 != Some(variable)).map(|c| c.1));
                        let sources = values.values().filter(|&value| Some(value) != target);
                        sources.for_each(|value| left[(value - low) as usize].push(rest));
                    }
                }
            }
        }
        let any_is_left = circuit.any(any_is_left);
        for ((bit, entered), left) in bits.zip(entered).zip(left) {
            let kept = circuit.all([state[bit], !any_is_left].into_iter().chain(left.into_iter().map(|lit| !lit)));
            self.next[bit] = circuit.any(entered.into_iter().chain([kept]));
        }
    }
}

/// One effect's assignment to one variable.
struct Writer<'a> {
    variable: VariableId,
    value: &'a Assigned,
    effect: &'a Effect,
    fires: Lit,
}

/// The effects that may hold together with another one.
fn competing(effects: &[Effect], lines: &[Line]) -> Vec<usize> {
    if effects.len().saturating_mul(effects.len()) > 2 * MOST_EFFECT_PAIRS {
        return (0..effects.len()).collect();
    }
    let facts_of = |position: &u32| &lines[*position as usize].facts;
    let common: Vec<Facts> =
        effects.iter().map(|effect| Facts::any(effect.lines.iter().map(facts_of).cloned())).collect();
    let are_exclusive = |a: usize, b: usize| {
        let (these, those) = (&effects[a].lines, &effects[b].lines);
        effects[a].holds == !effects[b].holds
            || common[a].contradict(&common[b])
            || these.len() * those.len() <= MOST_LINE_PAIRS
                && these.iter().all(|this| those.iter().all(|that| facts_of(this).contradict(facts_of(that))))
    };
    (0..effects.len()).filter(|&a| (0..effects.len()).any(|b| a != b && !are_exclusive(a, b))).collect()
}
