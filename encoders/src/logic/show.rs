//! Formulas as text for people, in ISPL's notation and with the model's names.

use super::formula::{Formula, FormulaId, Formulas, Horizon, Quantifier, Relation};
use super::strategies::Strategic;
use super::system::System;

/// Text beyond about this many bytes is cut, since a formula can have a million operands.
const LONGEST: usize = 160;

pub fn show(system: &System, formulas: &Formulas, id: FormulaId) -> String {
    let mut printer = Printer { system, formulas, text: String::new() };
    printer.formula(id, true);
    if printer.is_full() {
        printer.text.push_str(" ...");
    }
    printer.text
}

struct Printer<'a> {
    system: &'a System,
    formulas: &'a Formulas,
    text: String,
}

impl Printer<'_> {
    fn is_full(&self) -> bool {
        self.text.len() > LONGEST
    }

    fn put(&mut self, parts: &[&str]) {
        if !self.is_full() {
            self.text.extend(parts.iter().copied());
        }
    }

    fn formula(&mut self, id: FormulaId, positive: bool) {
        use Formula::*;
        let (system, formulas) = (self.system, self.formulas);
        match formulas[id] {
            _ if self.is_full() => {}
            Not(body) => self.formula(body, !positive),
            Related(quantifier, relation, body) => self.related(quantifier, relation, body, positive),
            And(ref operands) => self.chain(operands, if positive { " and " } else { " or " }, positive),
            Or(ref operands) => self.chain(operands, if positive { " or " } else { " and " }, positive),
            _ if !positive => self.prefixed(&["!"], id),
            Constant(value) => self.put(&[&value.to_string()]),
            Proposition(proposition) => self.put(&[&system.propositions[proposition].name]),
            Red(agent) => self.put(&[&system.agents[agent].name, ".RedStates"]),
            Implies(left, right) => self.chain(&[left, right], " -> ", true),
            Until(left, right) => self.chain(&[left, right], " U ", true),
            Release(left, right) => self.chain(&[left, right], " R ", true),
            Next(body) => self.prefixed(&["X "], body),
            Finally(body) => self.prefixed(&["F "], body),
            Globally(body) => self.prefixed(&["G "], body),
            Paths(quantifier, horizon, body) => {
                let letter = if quantifier == Quantifier::All { "A" } else { "E" };
                self.prefixed(&[letter, if horizon == Horizon::Infinite { " " } else { "" }], body);
            }
            Timed(quantifier, interval, body) => {
                let (letter, within) = (if quantifier == Quantifier::All { "A" } else { "E" }, interval.to_string());
                match formulas[body] {
                    Until(left, right) | Release(left, right) => {
                        let operator = if matches!(formulas[body], Until(..)) { "U" } else { "R" };
                        self.put(&[letter, "("]);
                        self.chain(&[left, right], &format!(" {operator}{within} "), true);
                        self.put(&[")"]);
                    }
                    Globally(operand) => self.prefixed(&[letter, "G", &within, " "], operand),
                    ref other @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..)
                    | Next(_) | Finally(_) | Paths(..) | Timed(..) | Related(..) | Coalition(..)
                    | Bound(..) | Strategy(..) | Same(..)) => {
                        other.operands().for_each(|operand| self.prefixed(&[letter, "F", &within, " "], operand))
                    }
                }
            }
            Bound(quantifier, slot, body) => {
                let word = if quantifier == Quantifier::All { "forall x" } else { "exists x" };
                self.prefixed(&[word, &slot.to_string(), " . "], body);
            }
            Strategy(Strategic::Choose(quantifier, slot), body) => {
                let (open, close) = if quantifier == Quantifier::All { ("[[x", "]] ") } else { ("<<x", ">> ") };
                self.prefixed(&[open, &slot.to_string(), close], body);
            }
            Strategy(Strategic::Bind(agent, slot), body) => {
                self.prefixed(&["(", &system.agents[agent].name, ", x", &slot.to_string(), ") "], body);
            }
            Strategy(Strategic::Play, body) => self.operand(body, true),
            Same(group, slot) => self.put(&["same(", &system.groups[group].name, ", x", &slot.to_string(), ")"]),
            Coalition(group, body) => self.prefixed(&["<", &system.groups[group].name, ">"], body),
        }
    }

    fn prefixed(&mut self, prefix: &[&str], body: FormulaId) {
        self.put(prefix);
        self.operand(body, true);
    }

    fn operand(&mut self, id: FormulaId, positive: bool) {
        use Formula::*;
        // A negation is pushed into `and` and `or`, which then need parentheses of their own.
        if let Not(body) = self.formulas[id] {
            return self.operand(body, !positive);
        }
        let is_infix = matches!(self.formulas[id], And(_) | Or(_) | Implies(..) | Until(..) | Release(..));
        let is_infix = is_infix && (positive || matches!(self.formulas[id], And(_) | Or(_)));
        self.put(&[if is_infix { "(" } else { "" }]);
        self.formula(id, positive);
        self.put(&[if is_infix { ")" } else { "" }]);
    }

    fn chain(&mut self, operands: &[FormulaId], operator: &str, positive: bool) {
        for (position, &operand) in operands.iter().take(LONGEST).enumerate() {
            self.put(&[if position > 0 { operator } else { "" }]);
            self.operand(operand, positive);
        }
    }

    /// ISPL has no word for "considers possible", so that is written `!K(a, !f)`.
    fn related(&mut self, quantifier: Quantifier, relation: Relation, body: FormulaId, positive: bool) {
        let (agents, groups) = (&self.system.agents, &self.system.groups);
        let is_universal = quantifier == Quantifier::All;
        let sign = if positive { "" } else { "!" };
        let (operator, subject) = match relation {
            Relation::Previous => return self.prefixed(&[sign, if is_universal { "AY " } else { "EY " }], body),
            Relation::Earlier => return self.prefixed(&[sign, if is_universal { "AH " } else { "EP " }], body),
            Relation::Agent(agent) => ("K", &agents[agent].name),
            Relation::Green(agent) => ("O", &agents[agent].name),
            Relation::Everyone(group) => ("GK", &groups[group].name),
            Relation::Distributed(group) => ("DK", &groups[group].name),
            Relation::Common(group) => ("GCK", &groups[group].name),
        };
        self.put(&[if is_universal == positive { "" } else { "!" }, operator, "(", subject, ", "]);
        self.formula(body, is_universal);
        self.put(&[")"]);
    }
}
