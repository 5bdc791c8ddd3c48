//! Formulas without strategies that bound a formula of SLK, since every play is a path of the model.

use rustc_hash::FxHashMap;

use crate::logic::{Formula, FormulaId, Formulas, Horizon, Quantifier, Strategic};

/// Adds a formula that implies the given one, or with `holds` false its negation. There is none if it would be `false`.
pub fn sufficient(formulas: &mut Formulas, root: FormulaId, holds: bool) -> Option<FormulaId> {
    let [falsity, truth] = [false, true].map(|value| formulas.add(Formula::Constant(value)));
    // By formula: one that implies it, and one that it implies.
    let mut bounds = FxHashMap::<FormulaId, [FormulaId; 2]>::default();
    for id in formulas.modal_subformulas(&[root]) {
        let both = [false, true].map(|is_upper| {
            let of = |operand: FormulaId, is_upper: bool| {
                bounds.get(&operand).map_or(operand, |own| own[usize::from(is_upper)])
            };
            bound(formulas, id, is_upper, if is_upper { truth } else { falsity }, of)
        });
        bounds.insert(id, both);
    }
    let [lower, upper] = bounds.get(&root).copied().unwrap_or([root; 2]);
    match holds {
        true => (lower != falsity).then_some(lower),
        false => (upper != truth).then(|| formulas.add(Formula::Not(upper))),
    }
}

/// `trivial` is the bound that says nothing.
fn bound(
    formulas: &mut Formulas,
    id: FormulaId,
    is_upper: bool,
    trivial: FormulaId,
    of: impl Fn(FormulaId, bool) -> FormulaId,
) -> FormulaId {
    use Formula::*;
    let node = match formulas[id].clone() {
        // The other quantifier would need a strategy to exist.
        Strategy(Strategic::Choose(quantifier, _), _) if (quantifier == Quantifier::Some) != is_upper => {
            return trivial;
        }
        Strategy(Strategic::Choose(..) | Strategic::Bind(..), body) => return of(body, is_upper),
        Strategy(Strategic::Play, body) => match matches!(formulas[body], Globally(_)) {
            true if !is_upper => Paths(Quantifier::All, Horizon::Finite, of(body, false)),
            false if is_upper => Paths(Quantifier::Some, Horizon::Finite, of(body, true)),
            _ => return trivial,
        },
        Not(body) => match formulas[of(body, !is_upper)] {
            Constant(value) => Constant(!value),
            Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_) | Globally(_)
            | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Same(..)
            | Strategy(..) => Not(of(body, !is_upper)),
        },
        Implies(premise, conclusion) => Implies(of(premise, !is_upper), of(conclusion, is_upper)),
        other @ (Constant(_) | Proposition(_) | Red(_) | And(_) | Or(_) | Next(_) | Finally(_) | Globally(_)
        | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..)
        | Same(..)) => other.map(|operand| of(operand, is_upper)),
    };
    formulas.add(node)
}
