//! The meaning of each operator, as claims. It reads the formula as it was written, and uses no normal form.

use rustc_hash::FxHashMap;

use super::claims::{Claims, Leaf, Link, Modality, Moves};
use crate::circuit::Lit;
use crate::logic::{AgentId, Formula, FormulaId, GroupId, Horizon, Quantifier, Relation, System, show};

struct Translator<'a> {
    system: &'a System,
    claims: Claims,
    /// A fair path starts here. Every move is guarded by it.
    fair: Lit,
    fairness: Vec<Lit>,
    done: FxHashMap<FormulaId, Lit>,
}

/// The tableau of one path formula (Clarke, Grumbach and Hamaguchi 1994). A promise says that something will hold at the
/// next position. One that is not made says nothing.
#[derive(Default)]
struct Tableau {
    /// By promise: if it was made, it is kept here.
    kept: Vec<Lit>,
    /// A path that keeps its promises of `U` and `F` meets each of these again and again.
    conditions: Vec<Lit>,
    done: FxHashMap<(FormulaId, bool), Lit>,
}

impl Claims {
    /// Clocks and strategy spaces must have been transformed away.
    pub fn of(system: &System, formula: FormulaId) -> Claims {
        let mut this = Translator {
            system,
            claims: Claims::empty(),
            fair: Lit::TRUE,
            fairness: Vec::new(),
            done: FxHashMap::default(),
        };
        if !system.fairness.is_empty() {
            // The conditions themselves are read without fairness.
            this.fairness = system.fairness.iter().map(|&condition| this.state(condition)).collect();
            let moves = Moves { modality: Modality::Step, guard: Lit::TRUE, says: "a fair path starts".into() };
            this.fair = this.claims.unless(&moves, Lit::TRUE, Lit::FALSE, &this.fairness);
            this.done.clear();
        }
        let holds = this.state(formula);
        this.claims.root = this.claims.logic.or(!this.fair, holds);
        this.claims
    }
}

impl Translator<'_> {
    fn state(&mut self, id: FormulaId) -> Lit {
        use Formula::*;
        if let Some(&known) = self.done.get(&id) {
            return known;
        }
        let formulas = &self.system.formulas;
        let holds = match formulas[id] {
            Constant(value) => Lit::constant(value),
            Proposition(proposition) => self.claims.leaf(Leaf::Proposition(proposition)),
            Red(agent) => self.claims.leaf(Leaf::Red(agent)),
            Not(body) => !self.state(body),
            And(ref operands) | Or(ref operands) => {
                let is_and = matches!(formulas[id], And(_));
                let operands = Vec::from_iter(operands.iter().map(|&operand| self.signed(operand, is_and)));
                self.claims.logic.all(operands).negated_if(!is_and)
            }
            Implies(left, right) => {
                let (left, right) = (self.state(left), self.state(right));
                self.claims.logic.implies(left, right)
            }
            Paths(_, _, body) if !formulas.is_path(body) => self.state(body),
            // "For all, f" is "not for some, not f".
            Paths(quantifier, horizon, body) => {
                let (is_some, says) = (quantifier == Quantifier::Some, self.quote(id));
                let some = match horizon {
                    Horizon::Finite => self.branching(&self.moves(Modality::Step, says), body, is_some),
                    Horizon::Infinite => self.linear(body, is_some, says),
                };
                some.negated_if(!is_some)
            }
            Related(quantifier, relation, body) => {
                let target = self.signed(body, quantifier == Quantifier::Some);
                self.related(relation, target, self.quote(id)).negated_if(quantifier == Quantifier::All)
            }
            Coalition(group, goal) => !self.spoiled(group, goal, self.quote(id)),
            Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Bound(..) | Strategy(..)
            | Same(..) => {
                unreachable!("a state formula of a finite system was expected")
            }
        };
        self.done.insert(id, holds);
        holds
    }

    fn signed(&mut self, id: FormulaId, positive: bool) -> Lit {
        self.state(id).negated_if(!positive)
    }

    fn quote(&self, id: FormulaId) -> String {
        show(self.system, &self.system.formulas, id)
    }

    fn moves(&self, modality: Modality, says: String) -> Moves {
        Moves { modality, guard: self.fair, says }
    }

    /// Some path satisfies one temporal operator over state formulas, or its negation. A finite one may do.
    fn branching(&mut self, moves: &Moves, body: FormulaId, positive: bool) -> Lit {
        let (operator, left, right) = self.temporal(body, positive, Self::signed);
        match operator {
            Temporal::Next => self.claims.next(moves, right),
            Temporal::Until => self.claims.until(moves, left, right),
            Temporal::Release => {
                let both = self.claims.logic.and(left, right);
                self.claims.unless(moves, right, both, &self.fairness)
            }
        }
    }

    /// The others can spoil the group's goal. With fairness, except against `G`, they must also force a fair path.
    fn spoiled(&mut self, group: GroupId, goal: FormulaId, says: String) -> Lit {
        let (moves, node) = (self.moves(Modality::Against(group), says), &self.system.formulas[goal]);
        let (operator, left, right) = self.temporal(goal, false, Self::signed);
        let stays_fair = match self.fairness.is_empty() || matches!(node, Formula::Globally(_) | Formula::Finally(_)) {
            true => Lit::TRUE,
            false => self.claims.unless(&moves, Lit::TRUE, Lit::FALSE, &self.fairness),
        };
        match operator {
            Temporal::Next => {
                let violation = self.claims.logic.and(right, stays_fair);
                self.claims.next(&moves, violation)
            }
            Temporal::Until => self.claims.until(&moves, left, right),
            Temporal::Release => {
                let violation = self.claims.logic.all([left, right, stays_fair]);
                self.claims.unless(&moves, right, violation, &self.fairness)
            }
        }
    }

    /// A temporal operator or its negation as `X`, `U` or `R`, with the operands read by a function.
    fn temporal(
        &mut self,
        id: FormulaId,
        positive: bool,
        mut read: impl FnMut(&mut Self, FormulaId, bool) -> Lit,
    ) -> (Temporal, Lit, Lit) {
        use Formula::*;
        let (is_until, left, right) = match self.system.formulas[id] {
            Next(then) => return (Temporal::Next, Lit::TRUE, read(self, then, positive)),
            Finally(target) => (positive, Lit::constant(positive), target),
            Globally(always) => (!positive, Lit::constant(!positive), always),
            Until(left, right) => (positive, read(self, left, positive), right),
            Release(left, right) => (!positive, read(self, left, positive), right),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Paths(..) | Timed(..)
            | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                unreachable!("a temporal operator was expected")
            }
        };
        (if is_until { Temporal::Until } else { Temporal::Release }, left, read(self, right, positive))
    }

    /// Some infinite path satisfies the path formula, or its negation.
    fn linear(&mut self, body: FormulaId, positive: bool, says: String) -> Lit {
        let mut tableau = Tableau { conditions: self.fairness.clone(), ..Tableau::default() };
        let holds = self.on_path(body, positive, &mut tableau);
        self.claims.promise_count = self.claims.promise_count.max(tableau.kept.len());
        let guard = self.claims.logic.all(tableau.kept);
        let moves = Moves { modality: Modality::Step, guard, says: format!("the tableau of {says}") };
        let is_live = self.claims.unless(&moves, Lit::TRUE, Lit::FALSE, &tableau.conditions);
        self.claims.next(&Moves { modality: Modality::Guess, guard: holds, says }, is_live)
    }

    /// The path formula, or its negation, holds here if the promises are kept.
    fn on_path(&mut self, id: FormulaId, positive: bool, tableau: &mut Tableau) -> Lit {
        use Formula::*;
        let formulas = &self.system.formulas;
        if let Some(&known) = tableau.done.get(&(id, positive)) {
            return known;
        }
        let holds = match formulas[id] {
            _ if !formulas.is_path(id) => self.signed(id, positive),
            Not(body) => self.on_path(body, !positive, tableau),
            And(ref operands) | Or(ref operands) => {
                let operands = Vec::from_iter(operands.iter().map(|&operand| self.on_path(operand, positive, tableau)));
                let logic = &mut self.claims.logic;
                if matches!(formulas[id], And(_)) == positive { logic.all(operands) } else { logic.any(operands) }
            }
            Implies(left, right) => {
                let operands = [self.on_path(left, !positive, tableau), self.on_path(right, positive, tableau)];
                if positive { self.claims.logic.any(operands) } else { self.claims.logic.all(operands) }
            }
            Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) => self.promised(id, positive, tableau),
            Constant(_) | Proposition(_) | Red(_) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..)
            | Strategy(..) | Same(..) => unreachable!("these are state formulas"),
        };
        tableau.done.insert((id, positive), holds);
        holds
    }

    fn promised(&mut self, id: FormulaId, positive: bool, tableau: &mut Tableau) -> Lit {
        let (operator, left, right) = self.temporal(id, positive, |this, id, sign| this.on_path(id, sign, tableau));
        let [promise, was_promised] =
            [Leaf::Promise, Leaf::Promised].map(|leaf| self.claims.leaf(leaf(tableau.kept.len())));
        let logic = &mut self.claims.logic;
        let holds = match operator {
            Temporal::Next => promise,
            Temporal::Until => {
                tableau.conditions.push(logic.or(!promise, right));
                let is_put_off = logic.and(left, promise);
                logic.or(right, is_put_off)
            }
            Temporal::Release => {
                let is_seen_to = logic.or(left, promise);
                logic.and(right, is_seen_to)
            }
        };
        tableau.kept.push(logic.implies(was_promised, if matches!(operator, Temporal::Next) { right } else { holds }));
        holds
    }

    /// Some reachable state that the relation leads to is a target.
    fn related(&mut self, relation: Relation, target: Lit, says: String) -> Lit {
        let reachable = self.reachable();
        let guard = self.claims.logic.and(reachable, self.fair);
        let moves = |modality| Moves { modality, guard, says: says.clone() };
        let alike = |agents: &[AgentId], slot| moves(Modality::Alike { agents: agents.to_vec(), slot });
        let slot_of = |group: GroupId| self.system.groups[group].variable.map(|variable| variable.slot);
        match relation {
            Relation::Previous => self.claims.next(&moves(Modality::StepBack), target),
            Relation::Earlier => self.claims.until(&moves(Modality::StepBack), Lit::TRUE, target),
            Relation::Agent(agent) => self.claims.next(&alike(&[agent], None), target),
            Relation::Distributed(group) => {
                self.claims.next(&alike(&self.system.groups[group].members, slot_of(group)), target)
            }
            Relation::Green(agent) => {
                let is_red = self.claims.leaf(Leaf::Red(agent));
                let target = self.claims.logic.and(target, !is_red);
                self.claims.next(&alike(&[], None), target)
            }
            Relation::Everyone(group) | Relation::Common(group) => {
                // By name, so that the order of the agents in the model does not matter.
                let mut agents = self.system.groups[group].members.clone();
                agents.sort_by_key(|&agent| &self.system.agents[agent].name);
                let for_some_member = |claims: &mut Claims, each: Vec<Lit>| {
                    let case = |(&agent, claim)| {
                        let is_member = slot_of(group).map_or(Lit::TRUE, |slot| claims.leaf(Leaf::Member(slot, agent)));
                        claims.logic.and(is_member, claim)
                    };
                    let cases = Vec::from_iter(agents.iter().zip(each).map(case));
                    claims.logic.any(cases)
                };
                let chain = if relation == Relation::Common(group) { agents.len() } else { 0 };
                let onward = self.claims.upcoming(chain, Link::Onward);
                let goes_on = for_some_member(&mut self.claims, onward);
                let body = self.claims.logic.or(target, goes_on);
                let links = Vec::from_iter(agents.iter().map(|&agent| alike(&[agent], None)));
                let each = self.claims.block(links.iter().map(|link| (link, body)).collect());
                for_some_member(&mut self.claims, each)
            }
        }
    }

    fn reachable(&mut self) -> Lit {
        let reachable = self.claims.reachable.unwrap_or_else(|| {
            let moves = Moves { modality: Modality::StepBack, guard: Lit::TRUE, says: "the state is reachable".into() };
            let initial = self.claims.leaf(Leaf::Initial);
            self.claims.until(&moves, Lit::TRUE, initial)
        });
        *self.claims.reachable.insert(reachable)
    }
}

#[derive(Clone, Copy)]
enum Temporal {
    Next,
    Until,
    Release,
}
