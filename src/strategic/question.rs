//! What is worked out once for a formula: the labels that need no strategy, and what each strategy has to decide.

use episat_encoders::logic::{AgentId, Coalitions, Extension, Formula, FormulaId, Lead, Reading, Strategic, System};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::semantics::strategies::{Blocks, is_strategic, steps_of};
use crate::semantics::{Allowance, GaveUp, Graph, Labelling, StateId, StateSet};

/// Strategies of one family are never in use together, so decision diagrams give them the same levels.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Family {
    Slot(usize, Vec<AgentId>),
    /// Of a uniform coalition.
    Member(AgentId),
    /// It cuts the agent's protocol.
    Cut(AgentId),
}

/// The bindings and the variables that a formula's value depends on, each sorted.
#[derive(Clone, Default)]
pub(super) struct Uses {
    pub agents: Vec<AgentId>,
    pub slots: Vec<usize>,
}

pub struct Question<'a> {
    pub system: &'a System,
    pub graph: &'a Graph,
    pub(super) root: FormulaId,
    pub lead: Lead,
    pub reading: Reading,
    /// No other state counts. If the model `is_open`, these need not.
    pub states: StateSet,
    /// Which states count depends on strategies.
    pub(super) is_open: bool,
    /// Unless it is: where each fairness condition holds.
    pub(super) fair_sets: Vec<StateSet>,
    pub(super) labels: FxHashMap<FormulaId, StateSet>,
    pub(super) uses: FxHashMap<FormulaId, Uses>,
    pub families: IndexMap<Family, Blocks>,
    /// By quantifier or uniform coalition: the positions of its families.
    pub(super) chooses: FxHashMap<FormulaId, Vec<usize>>,
    /// Those of the lead's variables.
    pub leading: Vec<usize>,
}

impl<'a> Question<'a> {
    pub fn new(system: &'a System, graph: &'a Graph, formula: usize, budget: &Allowance) -> Result<Self, GaveUp> {
        let (specification, formulas) = (&system.specifications[formula], &system.formulas);
        let reading = specification.extension.as_ref().and_then(Extension::reading).unwrap_or_default();
        let is_open = reading.cut.is_some()
            || reading.coalitions == Coalitions::Uniform && system.has_coalition_in(&system.fairness);
        let mut labelling =
            Labelling::new(system, graph, formulas, if is_open { &[] } else { &system.fairness }, budget)?;
        labelling.labels_mut(false).are_coalitions_unaided = reading.coalitions == Coalitions::Unaided;
        let mut question = Question {
            system,
            graph,
            root: specification.formula,
            lead: system.lead(formula),
            states: labelling.main().states.clone(),
            is_open,
            fair_sets: labelling.main().fairness.clone(),
            labels: FxHashMap::default(),
            uses: FxHashMap::default(),
            families: IndexMap::new(),
            chooses: FxHashMap::default(),
            leading: Vec::new(),
            reading,
        };
        let mut roots = Vec::from_iter(system.fairness.iter().copied().filter(|_| is_open).chain([question.root]));
        for id in formulas.modal_subformulas(&roots) {
            let node = &formulas[id];
            if is_open
                || is_strategic(node, question.reading.coalitions)
                || node.operands().any(|own| question.uses.contains_key(&own))
            {
                question.note(id, budget)?;
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(id) = roots.pop() {
            if !seen.insert(id) {
                continue;
            } else if question.uses.contains_key(&id) || formulas.is_path(id) {
                roots.extend(formulas[id].operands());
            } else {
                question.labels.insert(id, labelling.label(id, budget)?.clone());
            }
        }
        for (slot, variable) in question.lead.variables.clone().into_iter().enumerate() {
            let family = match (&question.reading.cut, question.lead.coalition) {
                (Some(_), _) => Family::Cut(variable.agents[0]),
                (None, Some(_)) => Family::Member(variable.agents[0]),
                (None, None) => Family::Slot(slot, variable.agents),
            };
            let family = question.family(family, budget)?;
            question.leading.push(family);
        }
        Ok(question)
    }

    /// The initial states that may count.
    pub fn starts(&self) -> Vec<StateId> {
        self.graph.initial.iter().copied().filter(|&state| self.states[state as usize]).collect()
    }

    /// Its operands have been noted.
    fn note(&mut self, id: FormulaId, budget: &Allowance) -> Result<(), GaveUp> {
        let (system, mut uses) = (self.system, Uses::default());
        for own in system.formulas[id].operands().filter_map(|operand| self.uses.get(&operand)) {
            uses.agents.extend(&own.agents);
            uses.slots.extend(&own.slots);
        }
        let mut families = Vec::new();
        if let Formula::Strategy(operator, body) = system.formulas[id] {
            match operator {
                Strategic::Choose(_, slot) => {
                    uses.slots.retain(|&own| own != slot);
                    families.push(Family::Slot(slot, system.sharers(body, slot)));
                }
                Strategic::Bind(agent, slot) => {
                    uses.slots.extend(uses.agents.contains(&agent).then_some(slot));
                    uses.agents.retain(|&own| own != agent);
                }
                Strategic::Play => uses.agents = system.acting(&Vec::from_iter(0..system.agents.len())),
            }
        } else if let (&Formula::Coalition(group, _), Coalitions::Uniform) =
            (&system.formulas[id], self.reading.coalitions)
        {
            let is_free = |member: &AgentId| self.reading.cut.as_ref().is_none_or(|cut| !cut.contains(member));
            families
                .extend(system.acting(&system.groups[group].members).into_iter().filter(is_free).map(Family::Member));
        }
        for list in [&mut uses.agents, &mut uses.slots] {
            list.sort_unstable();
            list.dedup();
        }
        let families = families.into_iter().map(|family| self.family(family, budget)).collect::<Result<_, _>>()?;
        self.chooses.insert(id, families);
        self.uses.insert(id, uses);
        Ok(())
    }

    fn family(&mut self, family: Family, budget: &Allowance) -> Result<usize, GaveUp> {
        if let Some(known) = self.families.get_index_of(&family) {
            return Ok(known);
        }
        let agents = match &family {
            Family::Slot(_, agents) => agents,
            Family::Member(agent) | Family::Cut(agent) => std::slice::from_ref(agent),
        };
        let blocks = Blocks::new(self.system, self.graph, &self.states, agents, budget)?;
        Ok(self.families.insert_full(family, blocks).0)
    }

    /// What SLK does in this model that its user may not expect.
    pub fn warnings(&self) -> Result<Vec<String>, GaveUp> {
        let (system, mut warnings) = (self.system, Vec::new());
        let slots =
            Vec::from_iter(self.families.iter().filter(|own| matches!(own.0, Family::Slot(..))).map(|own| own.1));
        if let Some((blocks, state)) = slots.iter().find_map(|blocks| Some((blocks, blocks.dead_end()?))) {
            let (names, values) = (
                Vec::from_iter(blocks.agents.iter().map(|&agent| &*system.agents[agent].name)),
                self.graph.state(state),
            );
            let value = |variable: usize| {
                format!("{} = {}", system.full_name(variable), system.variables[variable].domain.show(values[variable]))
            };
            let seen = Vec::from_iter(system.pooled_state(&blocks.agents).into_iter().take(MOST_VALUES).map(value));
            let lack = if names.len() == 1 { "no action is allowed" } else { "they have no allowed action in common" };
            let place =
                if seen.is_empty() { String::new() } else { format!(" in a reachable state with {}", seen.join(", ")) };
            warnings.push(format!("there is no strategy for {}, since {lack}{place}; so `<<x>> f` is false for them and `[[x]] f` true, in EVERY state", names.join(" and ")));
        }
        if !slots.is_empty() && self.has_several_plays()? {
            warnings.push("the strategies do not fix the next state, so `X`, `F` and `U` ask for some play and `G` for all, and `X p and X !p` can hold".into());
        }
        Ok(warnings)
    }

    fn has_several_plays(&self) -> Result<bool, GaveUp> {
        let counts = |next: &StateId| self.states[*next as usize];
        for state in
            self.states.ones().map(|state| state as StateId).filter(|&state| self.graph.successors[state].len() > 1)
        {
            let mut outcomes = FxHashMap::default();
            for (joint_action, next) in
                steps_of(self.graph, state)?.filter_map(|step| Some((step.0, step.1.filter(counts)?)))
            {
                // Interleaved, the strategies do not say who moves.
                let cause = (!self.system.is_interleaved()).then_some(std::ptr::from_ref(joint_action));
                if *outcomes.entry(cause).or_insert(next) != next {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

const MOST_VALUES: usize = 8;
