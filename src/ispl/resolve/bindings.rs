//! Strategy Logic: every agent must be bound where time passes, and a sentence of SL[1G] must stand by itself.

use std::rc::Rc;

use episat_encoders::logic::Extension;

use super::resolver::Resolver;
use crate::ispl::syntax::formula_syntax::{Logic, Operator, Step};

const MOST_NAMED: usize = 4;

/// What the operators around an operand have done.
#[derive(Clone, Default)]
struct Surroundings {
    is_bound: Rc<Vec<bool>>,
    slots: usize,
    /// Directly after a quantifier or a binding: the slots of the sentences further out.
    outer_slots: Option<usize>,
}

impl Resolver<'_, '_> {
    /// Also notes the formula's logic. `None` after reporting the first fault.
    pub fn check_bindings(&mut self, steps: &[Step], logic: Logic) -> Option<()> {
        let nobody = Rc::new(vec![false; self.system.agents.len()]);
        let (mut pending, mut names) =
            (vec![Surroundings { is_bound: nobody.clone(), ..Default::default() }], Vec::new());
        // Backwards, each operator comes before its operands.
        for &Step { operator, at, .. } in steps.iter().rev() {
            let mut around = pending.pop()?;
            match operator {
                Operator::Choose(_, slot) => {
                    names.extend((slot == names.len()).then(|| self.tokens.text(at + 2).to_owned()));
                    around.outer_slots.get_or_insert(slot);
                    around.slots += 1;
                }
                Operator::Bind(slot) => {
                    if slot < *around.outer_slots.get_or_insert(around.slots) && logic == Logic::OneGoal {
                        let message = format!("{} belongs to another sentence", self.tokens.quoted(at + 3));
                        self.report.error_with_help(
                            at + 3,
                            message,
                            "after `#PR`, each sentence quantifies and binds everyone anew",
                        );
                        return None;
                    }
                    Rc::make_mut(&mut around.is_bound)[self.find_agent(at + 1)?] = true;
                }
                Operator::Modal | Operator::Past | Operator::Ctl(..) | Operator::Coalition(_)
                    if logic == Logic::OneGoal =>
                {
                    let help = "a goal is LTL over propositions and sentences; without `#PR` every operator is allowed";
                    self.report.error_with_help(at, "this operator cannot follow `#PR`", help);
                    return None;
                }
                _ if logic == Logic::OneGoal && around.outer_slots.is_some() => {
                    self.require_all_bound(&around.is_bound, at, "in this goal")?;
                    (around.is_bound, around.outer_slots) = (nobody.clone(), None);
                }
                Operator::Temporal(_) if logic == Logic::Slk => self.require_all_bound(&around.is_bound, at, "here")?,
                _ => {}
            }
            pending.extend(std::iter::repeat_n(around, operator.operand_count()));
        }
        if let Some(step) = steps.iter().find(|step| self.names_group_variable(step)) {
            self.report.error_with_help(step.at, "Strategy Logic cannot have a group variable", "name a group");
            return None;
        }
        self.extension = Some(if logic == Logic::Slk { Extension::Slk(names) } else { Extension::OneGoal(names) });
        Some(())
    }

    fn names_group_variable(&self, &Step { operator, at, .. }: &Step) -> bool {
        match operator {
            Operator::Modal => self.tokens.text(at + 2) == "?",
            Operator::Coalition(_) => self.tokens.text(at + 1) == "?",
            _ => false,
        }
    }

    fn require_all_bound(&mut self, is_bound: &[bool], at: u32, place: &str) -> Option<()> {
        let agents = self.system.agents.iter().zip(is_bound);
        let free =
            Vec::from_iter(agents.filter(|(agent, is_bound)| agent.must_act() && !**is_bound).map(|own| &*own.0.name));
        let Some(first) = free.first() else { return Some(()) };
        let others =
            if free.len() > MOST_NAMED { format!(" and {} more", free.len() - MOST_NAMED) } else { String::new() };
        let message =
            format!("no strategy is bound to {}{others} {place}", free[..free.len().min(MOST_NAMED)].join(", "));
        let help = format!(
            "bind every agent first, as in `[[y]] ({first}, y)`; without parentheses, a binding ends at `and`, `or`, `->` and `U`"
        );
        self.report.error_with_help(at, message, help);
        None
    }
}
