//! Strategy Logic and uniform strategies on a graph of all states: the verdict, and the strategies that are its reason.

use episat_encoders::logic::{Extension, Reading};

use crate::evidence::{LeadTables, Refusal, Tables};
use crate::semantics::strategies::{Memoryless, OneGoal, Picks, by_trying_cuts};
use crate::semantics::{GaveUp, Graph, State, StateId};
use crate::strategic::{Opening, Question, Solving, Translation};
use crate::symbolic::StrategyBits;
use crate::task::{Budget, Error, Failure, Method, Options, Outcome, Problem};

/// A formula can ask for another strategy in each of very many initial states.
const MOST_PROFILES: usize = 16;
const USUAL_ROWS: usize = 40;
/// In formulas at states: what the explicit semantics may spend on following strategies that were checked already.
const PATIENCE: usize = 50_000;

pub(super) struct Dialect<'a> {
    pub problem: &'a Problem,
    pub formula: usize,
    pub options: &'a Options,
    pub engine: Method,
    pub budget: &'a Budget,
}

/// Each with an initial state that it is for, unless it is for all.
type Profiles = Vec<(Option<State>, LeadTables)>;

impl Dialect<'_> {
    /// With decision diagrams for the strategies, or as a game.
    pub fn on_diagrams(&self, graph: &Graph) -> Result<Outcome, Failure> {
        match self.problem.dialect(self.formula) {
            Some(Extension::OneGoal(names)) => self.as_game(graph, names),
            _ => self.by_translation(graph, |question| StrategyBits::new(question, self.budget)),
        }
    }

    /// By the explicit semantics.
    pub fn by_trying(&self, graph: &Graph) -> Result<Outcome, Failure> {
        let (system, root, extension) = (
            &self.problem.system,
            self.problem.specification(self.formula).formula,
            self.problem.dialect(self.formula),
        );
        if let Some(Extension::OneGoal(names)) = extension {
            return self.as_game(graph, names);
        }
        let Reading { coalitions, cut } = extension.and_then(Extension::reading).unwrap_or_default();
        if let Some(cut) = cut {
            let found = by_trying_cuts(system, graph, (root, coalitions), &cut, self.budget)?;
            return Ok(self.of_cut(
                found.map(|(tables, has_start)| (tables.into_iter().map(|own| vec![own]).collect(), has_start)),
                !graph.initial.is_empty(),
            ));
        }
        let mut semantics = Memoryless::new(system, graph, root, coalitions, self.budget)?;
        let starts = semantics.starts();
        let holds =
            starts.iter().try_fold(true, |all, &start| Ok::<_, GaveUp>(all && semantics.holds_at(root, start)?))?;
        let warnings = Question::new(system, graph, self.formula, self.budget)?.warnings()?;
        Ok(if starts.is_empty() {
            Outcome::vacuous(!graph.initial.is_empty(), self.engine)
        } else {
            self.outcome(holds, None, warnings)
        })
    }

    fn outcome(&self, holds: bool, tables: Option<Tables>, warnings: Vec<String>) -> Outcome {
        let table_rows =
            if self.options.skips_witnesses { 0 } else { self.options.strategy_rows.unwrap_or(USUAL_ROWS) };
        let warning = (!warnings.is_empty()).then(|| warnings.join("; also, "));
        Outcome { tables, table_rows, warning, ..Outcome::decided(holds, self.engine) }
    }

    fn tables(&self, holds: bool, profiles: &Profiles) -> Tables {
        let system = &self.problem.system;
        let (mut tables, lead) = (Tables::new(system, self.formula, holds), system.lead(self.formula));
        profiles
            .iter()
            .filter(|_| !lead.variables.is_empty())
            .for_each(|(start, own)| tables.add_profile(system, &lead, start.as_ref(), own));
        tables
    }

    /// From the protocols under which the formula holds, if there are any, and whether an initial state counts then.
    pub fn of_cut(&self, found: Option<(LeadTables, bool)>, has_initial_state: bool) -> Outcome {
        let Some((tables, has_start)) = found else { return self.outcome(false, None, Vec::new()) };
        let warning = match (has_initial_state, has_start) {
            (false, _) => Outcome::vacuous(false, self.engine).warning,
            (true, false) => {
                Some("some uniform protocols leave no initial state a fair path, so EVERY formula is true".into())
            }
            (true, true) => None,
        };
        self.outcome(true, Some(self.tables(true, &vec![(None, tables)])), warning.into_iter().collect())
    }

    fn as_game(&self, graph: &Graph, names: &[String]) -> Result<Outcome, Failure> {
        let system = &self.problem.system;
        let mut game = OneGoal::new(system, graph, self.problem.specification(self.formula).formula, self.budget)?;
        let (holds, machine) = game.decide()?;
        let with_machine = |machine| {
            let mut tables = Tables::new(system, self.formula, holds);
            tables.set_machine(
                system,
                graph,
                game.slots().into_iter().map(|slot| names[slot].clone()).collect(),
                machine,
            );
            tables
        };
        let warnings = [
            (
                game.has_unfair_states,
                "after `#PR`, Fairness rules out no play, but every proposition is false in the states that have no fair path",
            ),
            (
                game.has_dead_end,
                "after `#PR`, a player can be left with no action or no successor to pick, and then loses whatever the goal",
            ),
            (game.starts.is_empty(), "no initial state has an infinite path, so EVERY formula after `#PR` is true"),
        ];
        Ok(self.outcome(
            holds,
            machine.map(with_machine),
            warnings.iter().filter(|own| own.0).map(|own| own.1.into()).collect(),
        ))
    }

    pub fn by_translation<A: Solving>(
        &self,
        graph: &Graph,
        algebra: impl Fn(&Question) -> A,
    ) -> Result<Outcome, Failure>
    where
        Failure: From<A::Error>,
    {
        let (system, budget) = (&self.problem.system, self.budget);
        let question = &Question::new(system, graph, self.formula, budget)?;
        budget.report(format_args!("searching the strategies, in {} states", graph.len()));
        let (mut searching, starts) = (algebra(question), question.starts());
        let (shows, mut warnings) = (question.lead.shows || question.leading.is_empty(), question.warnings()?);
        let mut free = Translation::new(question, &mut searching, Opening::Free, shows, budget);
        let mut follower = Follower { question, algebra: algebra(question), budget };
        let is_vacuous = free.is_vacuous(&starts)?;
        if question.reading.cut.is_some() {
            let (picks, has_start) = match free.find(&is_vacuous)? {
                Some(picks) => (Some(picks), false),
                None => {
                    let holds = free.holds_at(&starts)?;
                    let holds_in_all = free.algebra().all(&holds)?;
                    (free.find(&holds_in_all)?, true)
                }
            };
            let found = picks.map(|picks| follower.follow(&picks, &starts, true)).transpose()?;
            if found.as_ref().is_some_and(|found| !found.1.is_empty()) {
                return Err(wrong_strategy());
            }
            return Ok(self.of_cut(found.map(|found| (found.0, has_start)), !graph.initial.is_empty()));
        } else if A::is(&is_vacuous, true) {
            return Ok(Outcome::vacuous(!graph.initial.is_empty(), self.engine));
        }
        let values = free.holds_at(&starts)?;
        let (holds, profiles) = if shows {
            follower.serve_all(&mut free, &starts, &values)?
        } else {
            follower.refute(&mut free, &starts, &values)?
        };
        let tables =
            profiles.map(|profiles| self.tables(holds, &profiles)).filter(|tables| !tables.profiles.is_empty());
        match tables
            .as_ref()
            .filter(|_| graph.len() < PATIENCE)
            .map(|tables| tables.replay_profiles(system, self.formula, graph, PATIENCE, budget))
        {
            Some(Err(Refusal::Invalid(_))) => return Err(wrong_strategy()),
            None if tables.is_none()
                && holds
                && shows
                && !question.leading.is_empty()
                && !self.options.skips_witnesses =>
            {
                warnings.push("no strategy is shown: the initial states need too many".into());
            }
            _ => {}
        }
        Ok(self.outcome(holds, tables, warnings))
    }
}

fn wrong_strategy() -> Failure {
    Error::evidence("the strategy that was found does not achieve its goal").into()
}

/// Works the formula out again with the strategies that were found. That checks them, and tells where they are asked.
struct Follower<'q, A> {
    question: &'q Question<'q>,
    algebra: A,
    budget: &'q Budget,
}

impl<A: Solving> Follower<'_, A>
where
    Failure: From<A::Error>,
{
    /// The tables, and the starts where the formula does not have the value that is wanted.
    fn follow(
        &mut self,
        picks: &[Picks],
        starts: &[StateId],
        wanted: bool,
    ) -> Result<(LeadTables, Vec<StateId>), Failure> {
        let mut fixed = Translation::new(self.question, &mut self.algebra, Opening::Fixed(picks), true, self.budget);
        let values = fixed.holds_at(starts)?;
        debug_assert!(values.iter().all(A::is_constant), "a strategy is left open");
        let missed = starts.iter().zip(&values).filter(|own| !A::is(own.1, wanted)).map(|own| *own.0).collect();
        Ok((fixed.tables(), missed))
    }

    /// Whether each start has strategies that make its value true, and those unless they are too many.
    fn serve_all(
        &mut self,
        free: &mut Translation<A>,
        starts: &[StateId],
        values: &[A::Value],
    ) -> Result<(bool, Option<Profiles>), Failure> {
        let (mut unserved, mut profiles) = (starts.to_vec(), Profiles::new());
        debug_assert!(starts.is_sorted(), "the starts are searched by halves");
        let value = |start: StateId| &values[starts.partition_point(|&own| own < start)];
        while let Some(&start) =
            unserved.first().filter(|_| profiles.len() < MOST_PROFILES && !self.question.leading.is_empty())
        {
            let Some(picks) = free.find(value(start))? else { return Ok((false, None)) };
            let tables;
            (tables, unserved) = self.follow(&picks, &unserved, true)?;
            if unserved.first() == Some(&start) {
                return Err(wrong_strategy());
            }
            let is_for_all = profiles.is_empty() && unserved.is_empty();
            profiles.push(((!is_for_all).then(|| self.question.graph.state(start)), tables));
        }
        for &start in &unserved {
            self.budget.check_time()?;
            if free.algebra().satisfy(value(start), &[])?.is_none() {
                return Ok((false, None));
            }
        }
        Ok((true, unserved.is_empty().then_some(profiles)))
    }

    /// Whether no start has strategies that make its value false, or else those.
    fn refute(
        &mut self,
        free: &mut Translation<A>,
        starts: &[StateId],
        values: &[A::Value],
    ) -> Result<(bool, Option<Profiles>), Failure> {
        for (&start, value) in starts.iter().zip(values) {
            self.budget.check_time()?;
            if let Some(picks) = if A::is(value, true) { None } else { free.find(&A::not(value))? } {
                let (tables, missed) = self.follow(&picks, &[start], false)?;
                let start = (starts.len() > 1).then(|| self.question.graph.state(start));
                return if missed.is_empty() {
                    Ok((false, Some(vec![(start, tables)])))
                } else {
                    Err(wrong_strategy())
                };
            }
        }
        Ok((true, None))
    }
}
