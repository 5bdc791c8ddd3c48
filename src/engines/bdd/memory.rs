//! `SYNC` and `RECALL` on decision diagrams: the system gets a clock and records of observations, as further variables.

use std::cell::OnceCell;

use episat_encoders::logic::{Knowledge, VariableId};
use episat_encoders::transform::{Recollection, WithMemory};

use super::{Bdd, Symbolic};
use crate::engines::memory::{decide_with_memory, require_decidable};
use crate::engines::{Engine, goal_to_show, whole_graph};
use crate::evidence::{Evidence, Kept, Witness, history};
use crate::semantics::{Fragment, GaveUp, StateId, Unfolding};
use crate::symbolic::{Space, Timeline, prove};
use crate::task::{Budget, Failure, Method, Options, Outcome, Problem, Verdict, witness_of_histories};

/// With more, it is not worth finding out whether they are enough.
const MOST_DOUBTFUL_RECORDS: usize = 32;
/// With no more, the records make a small certificate.
const FEW_RECORDED_BITS: usize = 8;
/// What listing the states may take, only for a witness or for a smaller certificate.
const BYTES_FOR_TRIAL: usize = 1 << 25;

pub(super) struct MemoryProblem<'a> {
    problem: &'a Problem,
    formula: usize,
    knowledge: Knowledge,
    timeline: Timeline,
    /// Of the system's variables.
    order: Vec<VariableId>,
    budget: &'a Budget,
}

impl<'a> MemoryProblem<'a> {
    pub fn new(
        (problem, formula): (&'a Problem, usize),
        knowledge: Knowledge,
        space: &Space,
        budget: &'a Budget,
    ) -> Result<Self, GaveUp> {
        let timeline = Timeline::new(space, &knowledge)?;
        Ok(MemoryProblem { problem, formula, knowledge, timeline, order: space.order(), budget })
    }

    pub fn decide(&self, options: &Options) -> Result<Outcome, Failure> {
        let (problem, formula, budget) = (self.problem, self.formula, self.budget);
        if !self.records_suffice()? {
            require_decidable(&self.knowledge)?;
            // In a race, another engine does the same.
            if options.engine == Method::Auto {
                return Err(GaveUp::Because("it needs the states one by one".into()).into());
            }
            return decide_with_memory(
                (problem, formula),
                &whole_graph(problem, budget)?,
                options,
                Method::Bdd,
                budget,
            );
        }
        let mut outcome = self.decide_in(self.with_memory(&self.timeline.recollection), !options.skips_witnesses)?;
        if let Some(witness) = outcome.witness.take() {
            outcome.add_witness(self.in_original(&witness, outcome.verdict == Verdict::True, options))?;
        }
        Ok(outcome)
    }

    /// Proves that what the agents keep is enough, and then the verdict with that.
    pub fn prove(mut self) -> Result<(bool, Evidence), Failure> {
        let (system, budget) = (&self.problem.system, self.budget);
        if let Some(automata) = self.smaller_automata()? {
            self.timeline.recollection = automata;
        } else if !self.records_suffice()? {
            require_decidable(&self.knowledge)?;
            self.timeline.recollection = self.automata(budget)?;
        }
        self.timeline.leaders.truncate(self.timeline.recollection.records.len());
        let recollection = &self.timeline.recollection;
        let proof_in = |larger: WithMemory| {
            let (order, problem) = (larger.order(&self.order, &self.timeline.leaders), Problem::derived(larger.system));
            prove(&Space::new(&problem, Some(order), budget, u64::MAX)?, 0)
        };
        let exact =
            WithMemory::exactness(system, &self.knowledge, recollection).map(|larger| match proof_in(larger)? {
                (true, proof) => Ok(proof),
                (false, _) => Err(GaveUp::Because("internal error: agents forget something of use".into())),
            });
        let (exact, (holds, claims)) = (exact.collect::<Result<_, _>>()?, proof_in(self.with_memory(recollection))?);
        Ok((holds, Evidence::Memory { kept: Kept::new(system, recollection), exact, claims }))
    }

    /// What each knower considers possible, for all times.
    fn automata(&self, budget: &Budget) -> Result<Recollection, GaveUp> {
        let (graph, knowledge) =
            (whole_graph(self.problem, budget)?, Knowledge { latest: None, ..self.knowledge.clone() });
        let automata = Unfolding::new(&self.problem.system, &graph, knowledge, budget)?.automata;
        Ok(Recollection { last: 1, loops_to: 1, records: Vec::new(), automata })
    }

    /// Those, if they are soon found and have far fewer states than the records have values. A solver is then quicker.
    fn smaller_automata(&self) -> Result<Option<Recollection>, GaveUp> {
        let (system, records) = (&self.problem.system, &self.timeline.recollection.records);
        let bits: usize = records.iter().map(|record| system.variables[record.variable].domain.bits()).sum();
        if bits <= FEW_RECORDED_BITS || self.knowledge.has_common {
            return Ok(None);
        }
        let Ok(found) = self.automata(&self.budget.with_memory(self.budget.memory.min(BYTES_FOR_TRIAL))) else {
            return self.budget.check_time().map(|()| None);
        };
        let transitions: usize = found.automata.values().map(Vec::len).sum();
        Ok((transitions.max(1).ilog2() as usize + FEW_RECORDED_BITS / 2 < bits).then_some(found))
    }

    fn with_memory(&self, recollection: &Recollection) -> WithMemory {
        let root = self.problem.specification(self.formula).formula;
        WithMemory::new(&self.problem.system, root, &self.knowledge, recollection)
    }

    fn records_suffice(&self) -> Result<bool, Failure> {
        let Timeline { recollection, is_exact, .. } = &self.timeline;
        if *is_exact || recollection.records.len() > MOST_DOUBTFUL_RECORDS {
            return Ok(*is_exact);
        }
        for larger in WithMemory::exactness(&self.problem.system, &self.knowledge, recollection) {
            if self.decide_in(larger, false)?.verdict != Verdict::True {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn decide_in(&self, larger: WithMemory, wants_witness: bool) -> Result<Outcome, Failure> {
        let (order, problem) = (larger.order(&self.order, &self.timeline.leaders), Problem::derived(larger.system));
        let options = Options { skips_witnesses: !wants_witness, skips_explanations: true, ..Options::default() };
        let space = OnceCell::new();
        let _ = space.set(Space::new(&problem, Some(order), self.budget, u64::MAX)?);
        Bdd::new(Symbolic::new(&problem, &options, &space)).decide(0, self.budget)
    }

    /// From a witness with the further variables. Its paths can differ in length where the clock has looped.
    fn in_original(&self, larger: &Witness, holds: bool, options: &Options) -> Result<Witness, Failure> {
        let (problem, formula, system) = (self.problem, self.formula, &self.problem.system);
        let lacking = || GaveUp::Because("the paths that were found differ in length".into());
        let goal = goal_to_show(problem, options, formula, holds).ok_or_else(lacking)?;
        let (mut fragment, mut numbers) = (Fragment::new(system), Vec::<Vec<StateId>>::new());
        for path in &larger.paths {
            let state = |position: usize| &path.states[position][..system.variables.len()];
            let own = Vec::from_iter((0..path.states.len()).map(|position| fragment.add_state(state(position))));
            for (position, action) in path.actions.iter().enumerate() {
                let action = action.iter().copied().filter(|part| part.0 < system.agents.len()).collect();
                fragment.add_step(own[position], &action, state(path.arrival(position)));
            }
            numbers.push(own);
        }
        let histories = Vec::from_iter(numbers.iter().enumerate().map(|(path, own)| {
            Vec::from_iter(history(&larger.paths, (path, own.len() - 1)).into_iter().map(|at| numbers[at.0][at.1]))
        }));
        let shown = (problem, formula, &goal);
        if let Some(witness) = witness_of_histories(shown, &fragment.into_graph(), &histories, &[0], self.budget)? {
            return Ok(witness);
        }
        let budget = self.budget.with_memory(self.budget.memory.min(BYTES_FOR_TRIAL));
        let graph = whole_graph(problem, &budget)?;
        Ok(witness_of_histories(shown, &graph, &[], &graph.initial, &budget)?.ok_or_else(lacking)?)
    }
}
