//! What is compared with the explicit engine. A new engine or encoding is one more row.

use crate::formulas::{Logic, Shape};
use crate::subject::{Case, Fairness};

pub struct Configuration {
    /// For `episat check`.
    pub options: &'static str,
    /// The formulas that it is given.
    pub tries: fn(&Case) -> bool,
    /// On the others of those it may say `unknown`, but it may never be wrong.
    pub must_decide: fn(&Case) -> bool,
}

#[rustfmt::skip]
pub const CONFIGURATIONS: &[Configuration] = &[
    Configuration { options: "--engine auto", tries: everything, must_decide: everything },
    Configuration { options: "--engine explicit", tries: everything, must_decide: everything },
    Configuration { options: "--engine search", tries: everything, must_decide: everything },
    Configuration { options: "--engine abstraction", tries: everything, must_decide: nothing },
    Configuration { options: "--engine bdd", tries: everything, must_decide: everything },
    Configuration { options: "--engine bdd-bmc", tries: everything, must_decide: witnessed },
    Configuration { options: "--engine ic3", tries: everything, must_decide: has_instance },
    Configuration { options: "--engine umc", tries: everything, must_decide: branching },
    Configuration { options: "--engine bmc --encoding path-sets", tries: everything, must_decide: witnessed },
    Configuration { options: "--engine bmc --encoding penczek-lomuscio", tries: small, must_decide: witnessed_ctlk },
    Configuration { options: "--engine bmc --encoding meski", tries: everything, must_decide: witnessed_ltlk },
];

/// Commands that print the number of reachable states.
pub const COUNTERS: &[&str] = &["count --engine explicit", "count --engine bdd", "count --engine search"];

pub fn everything(_: &Case) -> bool {
    true
}

fn nothing(_: &Case) -> bool {
    false
}

pub fn branching(case: &Case) -> bool {
    matches!(case.logic, Logic::Ctlk | Logic::Past)
}

/// The 2003 translation lets any path serve any subformula, so with many paths a solver takes minutes to refute it.
pub fn small(case: &Case) -> bool {
    case.modalities
        <= match case.fairness {
            Fairness::None => 3,
            Fairness::Propositional => 2,
            Fairness::Existential | Fairness::Mixed => 1,
        }
}

/// Whether witnesses settle the formula.
pub fn witnessed(case: &Case) -> bool {
    let is_settled = match case.shape {
        Shape::Universal => !case.holds,
        // No witness shows that an initial state is unfair and so does not count.
        Shape::Existential => case.holds && case.starts_fairly,
        Shape::Mixed => false,
    };
    is_settled && has_instance(case)
}

/// Whether the goal can be emitted for a SAT solver.
pub fn has_instance(case: &Case) -> bool {
    let is_bounded_logic = matches!(case.logic, Logic::Ctlk | Logic::Ltlk | Logic::CtlStarK);
    is_bounded_logic && case.shape != Shape::Mixed && case.fairness != Fairness::Mixed
}

fn witnessed_ctlk(case: &Case) -> bool {
    witnessed(case) && case.logic == Logic::Ctlk
}

fn witnessed_ltlk(case: &Case) -> bool {
    witnessed(case) && plain_ltlk(case)
}

pub fn plain_ltlk(case: &Case) -> bool {
    case.logic == Logic::Ltlk && matches!(case.fairness, Fairness::None | Fairness::Propositional)
}
