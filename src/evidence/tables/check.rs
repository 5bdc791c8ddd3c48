//! Checking strategies: by following them on the explicit semantics, or by one question to a SAT solver.

use episat_encoders::logic::{Coalitions, Extension, Reading, System, cut_to};
use episat_encoders::obligations::Violation;

use super::{LeadTables, Tables};
use crate::evidence::Refusal;
use crate::semantics::strategies::{Memoryless, OneGoal, holds_in_cut};
use crate::semantics::{Allowance, Exploration, GaveUp, Graph};
use crate::strategic::{Algebra, Opening, Qbf, Question, Translation};

fn explored(system: &System, budget: &Allowance) -> Result<Graph, GaveUp> {
    let mut exploration = Exploration::new(system, true);
    exploration.run(budget).map(|()| exploration.into_graph())
}

fn invalid<T>(fault: &str) -> Result<T, Refusal> {
    Err(Refusal::Invalid(fault.into()))
}

fn no_certificate<T>(reason: &str) -> Result<T, Refusal> {
    Err(GaveUp::Because(reason.into()).into())
}

impl Tables {
    /// Follows the strategies, and tries all that the rest of the formula quantifies.
    pub fn replay(&self, system: &System, formula: usize, budget: &Allowance) -> Result<(), Refusal> {
        let (specification, lead) = (&system.specifications[formula], system.lead(formula));
        if let Some(Extension::OneGoal(_)) = specification.extension {
            return self.replay_machine(system, formula, &explored(system, budget)?, budget);
        }
        let profiles = self.resolve_profiles(system, &lead).map_err(Refusal::Invalid)?;
        let wins = match (specification.extension.as_ref().and_then(Extension::reading), &profiles[..]) {
            (None, _) | (_, []) => return invalid("it has no strategy for this formula"),
            (Some(Reading { cut: Some(_), coalitions }), [tables, ..]) => {
                holds_in_cut(system, &tables.concat(), (specification.formula, coalitions), budget)?.0
            }
            (Some(_), _) => {
                return self.replay_profiles(system, formula, &explored(system, budget)?, usize::MAX, budget);
            }
        };
        if wins { Ok(()) } else { invalid("the formula is false in the model that follows it") }
    }

    /// With protocols that are not cut. It gives up after so many steps.
    pub fn replay_profiles(
        &self,
        system: &System,
        formula: usize,
        graph: &Graph,
        patience: usize,
        budget: &Allowance,
    ) -> Result<(), Refusal> {
        let (specification, lead) = (&system.specifications[formula], system.lead(formula));
        let reading = specification.extension.as_ref().and_then(Extension::reading).unwrap_or_default();
        let mut semantics = Memoryless::new(system, graph, specification.formula, reading.coalitions, budget)?;
        let mut open = semantics.starts();
        semantics.patience = patience;
        for tables in self.resolve_profiles(system, &lead).map_err(Refusal::Invalid)? {
            semantics.follow(&lead, &tables)?.map_err(Refusal::Invalid)?;
            for start in std::mem::take(&mut open) {
                match semantics.holds_at(specification.formula, start)? {
                    false if !self.verdict => return Ok(()),
                    true if self.verdict => {}
                    _ => open.push(start),
                }
            }
        }
        if self.verdict && open.is_empty() { Ok(()) } else { invalid("it does not achieve what the formula asks") }
    }

    fn replay_machine(
        &self,
        system: &System,
        formula: usize,
        graph: &Graph,
        budget: &Allowance,
    ) -> Result<(), Refusal> {
        let machine = self.resolve_machine(system, graph).map_err(Refusal::Invalid)?;
        let mut semantics = OneGoal::new(system, graph, system.specifications[formula].formula, budget)?;
        semantics.fault_of(&machine, self.verdict)?.map_or(Ok(()), |fault| invalid(&fault))
    }

    /// The model that follows the protocols which make the formula true, if that is an ordinary formula there.
    pub fn smaller_model(&self, system: &System, formula: usize) -> Result<Option<System>, String> {
        let Some(Extension::Reading(Reading { cut: Some(_), coalitions: Coalitions::Informed })) =
            system.specifications[formula].extension
        else {
            return Ok(None);
        };
        let smaller = |tables: &LeadTables| {
            let mut smaller = cut_to(system, &tables.concat());
            smaller.specifications[formula].extension = None;
            smaller
        };
        Ok(self.resolve_profiles(system, &system.lead(formula))?.first().map(smaller))
    }

    /// What can be true only if the verdict is wrong or the strategies do not show it. A machine is walked instead.
    ///
    /// It gives up if the verdict rests on choices that the strategies leave open.
    pub fn violation(&self, system: &System, formula: usize, budget: &Allowance) -> Result<Option<Violation>, Refusal> {
        let specification = &system.specifications[formula];
        match &specification.extension {
            Some(Extension::OneGoal(_)) => {
                let graph = explored(system, budget)?;
                if self.machine.is_none()
                    || OneGoal::new(system, &graph, specification.formula, budget)?.has_nested_sentence()
                {
                    return no_certificate(
                        "after `#PR`, only one sentence with none inside has a strategy as its whole reason",
                    );
                }
                return self.replay_machine(system, formula, &graph, budget).map(|()| None);
            }
            Some(Extension::Reading(Reading { coalitions: Coalitions::Unaided, cut: None })) => {
                return no_certificate("unaided coalitions under Fairness have none");
            }
            Some(Extension::Slk(_) | Extension::Reading(_)) => {}
            None | Some(Extension::GroupVariables(_) | Extension::Strategies(_) | Extension::Memory(_)) => {
                return invalid("its kind of evidence does not fit the formula");
            }
        }
        let graph = &explored(system, budget)?;
        let (question, mut qbf) = (&Question::new(system, graph, formula, budget)?, Qbf::new(budget));
        let (starts, mut profiles) = (question.starts(), Vec::new());
        for tables in self.resolve_profiles(system, &question.lead).map_err(Refusal::Invalid)? {
            let picks = question
                .leading
                .iter()
                .zip(&tables)
                .map(|(&family, own)| question.families[family].picks(system, graph, &question.states, own));
            profiles.push(picks.collect::<Result<Vec<_>, _>>().map_err(Refusal::Invalid)?);
        }
        let openings = match (&question.reading.cut, &profiles[..]) {
            (Some(_), [picks, ..]) => vec![Opening::Fixed(picks)],
            (Some(cut), []) if self.verdict && !cut.is_empty() => return invalid("it has no protocols"),
            (Some(_), []) => vec![Opening::Free],
            (None, []) => vec![Opening::Quantified],
            (None, _) => profiles.iter().map(|picks| Opening::Fixed(picks)).collect(),
        };
        // By initial state: under all profiles, the formula does not have the verdict there.
        let mut differs = vec![Qbf::constant(true); starts.len()];
        for opening in openings {
            let holds = Translation::new(question, &mut qbf, opening, !self.verdict, budget).holds_at(&starts)?;
            differs = qbf.both(&differs, &Vec::from_iter(holds.iter().map(|own| own.negated_if(self.verdict))))?;
        }
        let root = if self.verdict { qbf.any(&differs)? } else { qbf.all(&differs)? };
        if qbf.inputs_of(root).iter().any(|input| input.1 > 0) {
            return no_certificate("its reason is not just strategies that are chosen before all others");
        }
        Ok(Some(Violation { circuit: qbf.circuit, root }))
    }
}
