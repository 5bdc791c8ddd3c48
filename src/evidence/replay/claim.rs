//! What a witness can say of a formula. The encoders work this out too, and the replay does not take their word.

use episat_encoders::logic::{Formula, FormulaId, Formulas, Horizon, Quantifier, Specification, System};
use rustc_hash::FxHashSet;

use super::Replayed;

pub struct Claim {
    /// A witness shows that the formula holds in its first state. Otherwise it shows that it fails there.
    pub confirms: bool,
    pub has_linear_time: bool,
}

/// The operators in some formulas, as they read once negations are pushed inwards.
#[derive(Default)]
struct Operators {
    universal: bool,
    existential: bool,
    /// Path quantifiers over state formulas, which are read at the state.
    idle_universal: bool,
    idle_existential: bool,
    strategic: bool,
    linear: bool,
}

impl Operators {
    fn of(formulas: &Formulas, roots: &[FormulaId]) -> Operators {
        let (mut found, mut seen) = (Operators::default(), FxHashSet::default());
        let mut pending = Vec::from_iter(roots.iter().map(|&root| (root, true)));
        while let Some((id, positive)) = pending.pop() {
            if !formulas.is_modal(id) || !seen.insert((id, positive)) {
                continue;
            }
            let mut negated_operands = 0;
            match formulas[id] {
                Formula::Not(_) | Formula::Implies(..) => negated_operands = 1,
                Formula::Paths(quantifier, _, body) if !formulas.is_path(body) => {
                    match (quantifier == Quantifier::All) == positive {
                        true => found.idle_universal = true,
                        false => found.idle_existential = true,
                    }
                }
                Formula::Paths(quantifier, ..) | Formula::Timed(quantifier, ..) | Formula::Related(quantifier, ..) => {
                    found.linear |= matches!(formulas[id], Formula::Paths(_, Horizon::Infinite, _));
                    found.universal |= (quantifier == Quantifier::All) == positive;
                    found.existential |= (quantifier == Quantifier::All) != positive;
                }
                Formula::Coalition(..) | Formula::Bound(..) | Formula::Strategy(..) | Formula::Same(..) => {
                    found.strategic = true
                }
                Formula::Constant(_) | Formula::Proposition(_) | Formula::Red(_) | Formula::And(_) | Formula::Or(_) => {
                }
                Formula::Next(_)
                | Formula::Finally(_)
                | Formula::Globally(_)
                | Formula::Until(..)
                | Formula::Release(..) => {}
            }
            let operands = formulas[id].operands().enumerate();
            pending.extend(operands.map(|(position, operand)| (operand, positive != (position < negated_operands))));
        }
        found
    }
}

impl Claim {
    /// The error says why no witness settles the formula.
    pub fn of(system: &System, index: usize) -> Result<Claim, &'static str> {
        let specification @ &Specification { formula, .. } = &system.specifications[index];
        let (own, fairness) =
            (Operators::of(&system.formulas, &[formula]), Operators::of(&system.formulas, &system.fairness));

        if own.strategic {
            Err("the formula has a coalition operator, so no witness settles it")
        } else if specification.asks_for_choices() {
            Err("the formula asks for groups or strategies, so no witness settles it")
        } else if own.universal && own.existential {
            Err("the formula mixes universal and existential operators, so no witness settles it")
        } else if fairness.universal || fairness.strategic {
            Err("a fairness condition has a universal or coalition operator, so no witness shows that a path is fair")
        } else {
            let confirms = own.existential || !own.universal && own.idle_existential && !own.idle_universal;
            Ok(Claim { confirms, has_linear_time: own.linear || fairness.linear })
        }
    }

    pub(super) fn not_shown(&self) -> Replayed {
        let verb = if self.confirms { "confirm" } else { "refute" };
        Replayed::Invalid(format!("every step is one of the model, but the paths do not {verb} the formula"))
    }
}
