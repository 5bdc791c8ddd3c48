//! The tableau of a path formula, expanded state by state.
//!
//! What a path owes at a state is split into what must hold there and what it owes from the next state on
//! (Gerth, Peled, Vardi and Wolper 1995). The state formulas are labelled already, so most splits fall away.

use episat_encoders::logic::{Formula, FormulaId, Formulas};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::allowance::{Allowance, GaveUp};

/// A formula, or with `false` its negation.
pub type Signed = (FormulaId, bool);

/// One way to meet a set of obligations at a state. All lists are sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Cover {
    pub next: Vec<Signed>,
    /// The eventualities that were put off.
    pub postponed: Vec<Signed>,
    /// The modal state formulas that this relies on.
    pub relies_on: Vec<Signed>,
}

#[derive(Clone, Default)]
struct Branch {
    todo: Vec<Signed>,
    seen: IndexSet<Signed, FxBuildHasher>,
    cover: Cover,
}

pub struct Tableau<'a, H> {
    pub formulas: &'a Formulas,
    pub budget: &'a Allowance,
    /// Whether a state formula holds in the state.
    pub holds: H,
}

impl<H: Fn(FormulaId) -> bool> Tableau<'_, H> {
    pub fn covers(&self, obligations: &[Signed]) -> Result<Vec<Cover>, GaveUp> {
        let mut branches = vec![Branch { todo: obligations.to_vec(), ..Branch::default() }];
        let mut covers = Vec::new();
        for round in 1.. {
            let Some(mut branch) = branches.pop() else { break };
            self.budget.check_at(round, || (covers.len() + branches.len()) * (200 + 24 * branch.seen.len()))?;
            if self.work_off(&mut branch, &mut branches) {
                for list in [&mut branch.cover.next, &mut branch.cover.postponed, &mut branch.cover.relies_on] {
                    list.sort_unstable();
                    list.dedup();
                }
                covers.push(branch.cover);
            }
        }
        Ok(covers)
    }

    /// The value of a state formula. A path formula has none yet.
    fn value(&self, (id, positive): Signed) -> Option<bool> {
        (!self.formulas.is_path(id)).then(|| (self.holds)(id) == positive)
    }

    /// Follows one choice at each split and leaves the others in `forks`. Tells if the branch is consistent.
    fn work_off(&self, branch: &mut Branch, forks: &mut Vec<Branch>) -> bool {
        use Formula::*;
        while let Some(owed @ (id, positive)) = branch.todo.pop() {
            if !branch.seen.insert(owed) {
                continue;
            }
            if let Some(holds) = self.value(owed) {
                branch.cover.relies_on.extend(self.formulas.is_modal(id).then_some(owed));
                if holds { continue } else { return false }
            }
            let signed = |id: FormulaId| (id, positive);
            let node = &self.formulas[id];
            let (operands, is_and): (Vec<Signed>, bool) = match *node {
                Next(body) => {
                    branch.cover.next.push(signed(body));
                    continue;
                }
                Finally(right) | Globally(right) => {
                    self.unfold(owed, matches!(node, Finally(_)) == positive, None, signed(right), branch, forks);
                    continue;
                }
                Until(left, right) | Release(left, right) => {
                    let is_until = matches!(node, Until(..)) == positive;
                    self.unfold(owed, is_until, Some(signed(left)), signed(right), branch, forks);
                    continue;
                }
                Not(body) => (vec![(body, !positive)], true),
                Implies(left, right) => (vec![(left, !positive), signed(right)], !positive),
                Constant(_) | Proposition(_) | Red(_) | And(_) | Or(_) | Paths(..) | Timed(..) | Related(..)
                | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                    (node.operands().map(signed).collect(), matches!(node, And(_)) == positive)
                }
            };
            if is_and {
                branch.todo.extend(operands);
            } else if let Some(&easy) = operands.iter().find(|&&operand| self.value(operand) == Some(true)) {
                branch.todo.push(easy);
            } else {
                let mut open = operands.into_iter().filter(|&operand| self.value(operand).is_none());
                let Some(first) = open.next() else { return false };
                forks.extend(open.rev().map(|other| branch.fork(other)));
                branch.todo.push(first);
            }
        }
        true
    }

    /// `f U g` is `g`, or `f` and itself next. `f R g` is `g`, and `f` or itself next.
    fn unfold(
        &self,
        owed: Signed,
        is_until: bool,
        left: Option<Signed>,
        right: Signed,
        branch: &mut Branch,
        forks: &mut Vec<Branch>,
    ) {
        let (settles, meanwhile) = if is_until { (Some(right), left) } else { (left, None) };
        branch.todo.extend((!is_until).then_some(right));
        match settles.map(|settles| (settles, self.value(settles))) {
            Some((settles, Some(true))) => return branch.todo.push(settles),
            Some((settles, None)) => forks.push(branch.fork(settles)),
            _ => {}
        }
        branch.todo.extend(meanwhile);
        branch.cover.next.push(owed);
        branch.cover.postponed.extend(is_until.then_some(owed));
    }
}

impl Branch {
    fn fork(&self, choice: Signed) -> Branch {
        let mut fork = self.clone();
        fork.todo.push(choice);
        fork
    }
}
