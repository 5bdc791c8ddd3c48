//! Puts the tokens of a formula into postfix order, with the precedence that MCMAS gives to its operators.
//!
//! Operator words are not reserved: a word is a name where no operator could stand, or where the next token shows it.

use episat_encoders::logic::{Memory, PropositionId, Quantifier};
use rustc_hash::FxHashMap;

use super::token::*;
use crate::ispl::diagnostics::report::Report;
use crate::ispl::resolve::subject::subject_end;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Logic {
    /// No prefix: CTL, ATL, the deontic operator and the past.
    Branching,
    Ltl,
    CtlStar,
    /// No prefix, but a quantifier or a binding of Strategy Logic.
    Slk,
    /// After `#PR`.
    OneGoal,
}

impl Logic {
    pub fn is_strategy_logic(self) -> bool {
        matches!(self, Logic::Slk | Logic::OneGoal)
    }
}

/// A step of the postfix form. `at` is its first token, from which the names in it are found.
#[derive(Clone, Copy)]
pub struct Step {
    pub operator: Operator,
    pub at: u32,
    /// The first token of its interval.
    pub interval: Option<u32>,
}

impl Step {
    fn new(operator: Operator, at: u32) -> Step {
        Step { operator, at, interval: None }
    }
}

/// The tokens of `[2,5)`.
const INTERVAL_LENGTH: u32 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    /// A proposition, a truth value, `Agent.RedStates` or `Agent.GreenStates`.
    Atom,
    Not,
    And,
    Or,
    Implies,
    /// Of LTL and CTL*. `R` is an `Until` that its token tells apart.
    Temporal(Temporal),
    /// `A` and `E` of CTL*.
    Paths(Quantifier),
    Ctl(Quantifier, Temporal),
    Coalition(Temporal),
    /// `AY`, `EY`, `AH` and `EP`.
    Past,
    /// `K`, `GK`, `DK`, `GCK`, their duals and `O`.
    Modal,
    /// `exists x .` and `forall x .`. It and the next two have the slot of their variable.
    Binder(Quantifier, usize),
    /// `same(group, x)`.
    Same(usize),
    /// `<<group>>`.
    Ability(Temporal, usize),
    /// `<<x>>` and `[[x]]` of Strategy Logic, with the slot of x.
    Choose(Quantifier, usize),
    /// `(agent, x)`, with the same.
    Bind(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Temporal {
    Next,
    Finally,
    Globally,
    Until,
}

const UNTIL: Operator = Operator::Temporal(Temporal::Until);

impl Operator {
    pub fn operand_count(self) -> usize {
        match self {
            Operator::Atom | Operator::Same(_) => 0,
            Operator::And | Operator::Or | Operator::Implies | UNTIL => 2,
            Operator::Ctl(_, Temporal::Until)
            | Operator::Coalition(Temporal::Until)
            | Operator::Ability(Temporal::Until, _) => 2,
            _prefix => 1,
        }
    }

    fn binding_power(self, logic: Logic) -> u8 {
        match self {
            UNTIL if logic.is_strategy_logic() => 0,
            Operator::Binder(..) => 0,
            Operator::Implies => 1,
            Operator::Or => 2,
            Operator::And => 3,
            Operator::Not => 4,
            UNTIL => 5,
            _prefix => 6,
        }
    }
}

#[derive(Clone, Copy)]
enum Pending {
    /// It `is_greedy` once it has taken more than it seems to, and `follows_state` if its left operand is a plain
    /// state formula.
    Operator { step: Step, is_greedy: bool, follows_state: bool },
    /// The `(` at `at`, and the operator to which it belongs, as in `K(` and `A(`.
    Bracket { at: u32, owner: Option<Step>, lacks_until: bool },
}

pub struct FormulaParser<'p, 'a> {
    pub report: &'p mut Report<'a>,
    pub propositions: &'p FxHashMap<Token, PropositionId>,
    pub logic: Logic,
    /// The prefix is `ETLK(group)`.
    pub is_strategic: bool,
    /// Without the prefix.
    pub span: Span,
    steps: Vec<Step>,
    pending: Vec<Pending>,
    /// The operands that a reader would take to be shorter.
    surprises: Vec<Span>,
    /// The names that quantifiers have bound here, by slot.
    bound: Vec<Token>,
}

/// The logic of a formula, and the tokens after its prefix.
pub fn split_prefix(span: Span, report: &Report, propositions: &FxHashMap<Token, PropositionId>) -> (Logic, Span) {
    let (logic, length) = match report.tokens.within(span) {
        [LTL] | [LTL, AND | OR | ARROW, ..] if propositions.contains_key(&LTL) => (Logic::Branching, 0),
        [LTL, DOT, ..] => (Logic::Branching, 0),
        [LTL, ..] => (Logic::Ltl, 1),
        [CTL, TIMES, ..] => (Logic::CtlStar, 2),
        [STRAY, _, ..] if report.tokens.text(span.start) == "#" && report.tokens.text(span.start + 1) == "PR" => {
            (Logic::OneGoal, 2)
        }
        _ if has_strategy_operator(report.tokens.within(span)) => (Logic::Slk, 0),
        _ => (Logic::Branching, 0),
    };
    (logic, Span { start: span.start + length, end: span.end })
}

/// `SYNC` or `RECALL`, if the formula starts with one of them and that is no name there.
pub fn memory_prefix(span: Span, report: &Report, propositions: &FxHashMap<Token, PropositionId>) -> Option<Memory> {
    let (first, rest) = report.tokens.within(span).split_first()?;
    let is_proposition = propositions.contains_key(first);
    match rest {
        [DOT, ..] => None,
        [] | [AND | OR | ARROW, ..] if is_proposition => None,
        [U, next, ..] if is_proposition && !matches!(*next, AND | OR | ARROW | DOT) => None,
        _ if *first == SYNC => Some(Memory::Clock),
        _ => (*first == RECALL).then_some(Memory::Recall),
    }
}

/// `<<g>>F p` alone is taken for a coalition in the wrong brackets, and `Knows(a, p)` for a wrong word.
fn has_strategy_operator(tokens: &[Token]) -> bool {
    let starts_binding = |at: usize| {
        let follows_word = at > 0
            && tokens[at - 1].is_name()
            && !matches!(tokens[at - 1], X | F | G | U | AX | EX | AF | EF | AG | EG | AY | EY | AH | EP);
        !follows_word
            && matches!(tokens[at..], [OPEN, agent, COMMA, name, CLOSE, ..] if agent.kind() & AGENT_NAME != 0 && name.is_name())
    };
    let is_temporal = |rest: &[Token]| rest.iter().any(|&token| matches!(token, X | F | G | U));
    (0..tokens.len()).any(|at| match tokens[at..] {
        [OPEN_BRACKET, OPEN_BRACKET, ..] => true,
        [LESS, LESS, _, GREATER, GREATER, ref rest @ ..] => {
            !is_temporal(if rest.first() == Some(&OPEN) { rest } else { &rest[..rest.len().min(1)] })
        }
        _ => starts_binding(at),
    })
}

/// `None` after reporting the first syntax error.
pub fn postfix(
    (logic, is_strategic): (Logic, bool),
    span: Span,
    propositions: &FxHashMap<Token, PropositionId>,
    report: &mut Report,
) -> Option<Vec<Step>> {
    let mut parser = FormulaParser {
        report,
        propositions,
        logic,
        is_strategic,
        span,
        steps: Default::default(),
        pending: Default::default(),
        surprises: Default::default(),
        bound: Default::default(),
    };
    parser.require_ascii_names()?;
    parser.run()?;
    let surprises = std::mem::take(&mut parser.surprises);
    parser.warn_of_reading(&surprises);
    Some(parser.steps)
}

impl FormulaParser<'_, '_> {
    /// Past the end of the formula this gives `;`.
    pub fn get(&self, at: u32) -> Token {
        if at < self.span.end { self.report.tokens.get(at) } else { SEMICOLON }
    }

    pub fn text(&self, at: u32) -> &str {
        if at < self.span.end { self.report.tokens.text(at) } else { "" }
    }

    /// The position after an agent or a group at `at`, if the given token stands there.
    fn subject_before(&self, at: u32, closer: Token) -> Option<u32> {
        subject_end(self.report.tokens, at).filter(|&end| self.get(end) == closer)
    }

    fn run(&mut self) -> Option<()> {
        let mut at = self.span.start;
        loop {
            at = self.operand(at)?;
            while self.get(at) == CLOSE {
                self.close(at)?;
                at += 1;
            }
            if at >= self.span.end {
                break;
            }
            self.infix(at)?;
            at += 1;
            if let Some(interval) = self.interval_at(at).filter(|_| self.get(at - 1) == U)
                && let Some(Pending::Bracket { owner: Some(until @ Step { operator: Operator::Ctl(..), .. }), .. }) =
                    self.pending.last_mut()
            {
                until.interval = Some(interval);
                at += INTERVAL_LENGTH;
            }
        }
        self.emit_to_bracket(at);
        match self.pending.last() {
            Some(&Pending::Bracket { at, .. }) => self.fail(at, "this `(` is never closed", "add a `)` before the `;`"),
            _ => Some(()),
        }
    }

    /// Reads prefix operators and an atom, and gives the position after them.
    fn operand(&mut self, mut at: u32) -> Option<u32> {
        loop {
            if self.is_strategic && self.text(at) == "same" && self.get(at + 1) == OPEN {
                return self.same(at);
            }
            if let Some(length) = self.atom_length(at) {
                self.steps.push(Step::new(Operator::Atom, at));
                return Some(at + length);
            }
            if self.logic.is_strategy_logic() && self.is_binding(at) {
                let step = Step::new(Operator::Bind(self.strategy_slot(at + 3)?), at);
                self.pending.push(Pending::Operator { step, is_greedy: false, follows_state: false });
                at += 5;
                continue;
            }
            let Some((operator, length)) = self.prefix(at) else {
                if self.get(at) != OPEN {
                    return self.reject_operand(at);
                }
                self.pending.push(Pending::Bracket { at, owner: None, lacks_until: false });
                at += 1;
                continue;
            };
            let takes_interval = matches!(operator, Operator::Ctl(_, Temporal::Finally | Temporal::Globally));
            let step = Step { operator, at, interval: self.interval_at(at + 1).filter(|_| takes_interval) };
            self.pending.push(match operator {
                Operator::Modal => Pending::Bracket { at: at + 1, owner: Some(step), lacks_until: false },
                Operator::Ctl(_, Temporal::Until)
                | Operator::Coalition(Temporal::Until)
                | Operator::Ability(Temporal::Until, _) => {
                    Pending::Bracket { at: at + length - 1, owner: Some(step), lacks_until: true }
                }
                _ => Pending::Operator { step, is_greedy: false, follows_state: false },
            });
            match operator {
                Operator::Binder(..) => self.bound.push(self.get(at + 1)),
                Operator::Choose(..) => self.bound.push(self.get(at + 2)),
                _ => {}
            }
            at += length + step.interval.map_or(0, |_| INTERVAL_LENGTH);
        }
    }

    fn is_binding(&self, at: u32) -> bool {
        let has_names = self.get(at + 1).kind() & AGENT_NAME != 0 && self.get(at + 3).is_name();
        has_names && [0, 2, 4].map(|offset| self.get(at + offset)) == [OPEN, COMMA, CLOSE]
    }

    fn strategy_slot(&mut self, at: u32) -> Option<usize> {
        let name = self.text(at).to_owned();
        if !self.bound.contains(&self.get(at)) && self.bound.contains(&self.get(at - 2)) {
            return self.fail(
                at - 2,
                "a binding names the agent first",
                format!("write `({name}, {})`", self.text(at - 2)),
            );
        }
        self.bound.iter().rposition(|&own| own == self.get(at)).or_else(|| {
            self.fail(at, format!("`{name}` is not quantified here"), format!("put `<<{name}>>` or `[[{name}]]` before the binding; a quantifier's scope ends at `and`, `or`, `->` and `U`"))
        })
    }

    fn interval_at(&self, at: u32) -> Option<u32> {
        let opens =
            matches!(self.get(at), OPEN | OPEN_BRACKET) && self.get(at + 1) == NUMBER && self.get(at + 2) == COMMA;
        let has_end = self.get(at + 3) == NUMBER || self.text(at + 3) == "inf";
        (opens && has_end && matches!(self.get(at + 4), CLOSE | CLOSE_BRACKET)).then_some(at)
    }

    fn same(&mut self, at: u32) -> Option<u32> {
        let Some(comma) = self.subject_before(at + 2, COMMA).filter(|comma| self.get(comma + 2) == CLOSE) else {
            return self.fail(at, "`same` needs a group and a variable", "write `same(strategy(a), x)`");
        };
        let Some(slot) = self.bound.iter().rposition(|&name| name == self.get(comma + 1)) else {
            let name = self.text(comma + 1).to_owned();
            return self.fail(
                comma + 1,
                format!("`{name}` is not bound here"),
                format!("put `exists {name} .` before it"),
            );
        };
        self.steps.push(Step::new(Operator::Same(slot), at));
        Some(comma + 3)
    }

    fn atom_length(&self, at: u32) -> Option<u32> {
        let token = self.get(at);
        if token.kind() & AGENT_NAME != 0 && self.get(at + 1) == DOT {
            return matches!(self.get(at + 2), RED_STATES | GREEN_STATES).then_some(3);
        }
        let is_name = match self.prefix(at) {
            None => token.is_name() && (self.propositions.contains_key(&token) || self.may_follow_operand(at + 1)),
            Some(_) => self.propositions.contains_key(&token) && self.may_follow_operand(at + 1),
        };
        (is_name || matches!(token, TRUE | FALSE)).then_some(1)
    }

    fn may_follow_operand(&self, at: u32) -> bool {
        let may_end_operand = |at| matches!(self.get(at), SEMICOLON | CLOSE | AND | OR | ARROW);
        // Where `R` is a proposition, `F R` stays what it seems, even if `F` is one too.
        let is_infix = self.get(at) == U || self.is_release(at) && !self.propositions.contains_key(&R);
        may_end_operand(at) || is_infix && !may_end_operand(at + 1) && self.get(at + 1) != DOT
    }

    fn is_release(&self, at: u32) -> bool {
        self.get(at) == R && matches!(self.logic, Logic::Ltl | Logic::CtlStar)
    }

    /// The prefix operator of this logic that starts at `at`, and how many tokens it has.
    fn prefix(&self, at: u32) -> Option<(Operator, u32)> {
        use Operator::{Coalition, Ctl, Modal, Not, Past, Paths};
        use Temporal::{Finally, Globally, Next, Until};
        let token = self.get(at);
        let quantifier = if matches!(token, A | AX | AF | AG) { Quantifier::All } else { Quantifier::Some };
        let temporal = |token| match token {
            X | AX | EX => Next,
            F | AF | EF => Finally,
            G | AG | EG => Globally,
            _ => Until,
        };
        // A game's operator, and the length up to and with it.
        let game = |after: u32| {
            matches!(self.get(after), X | F | G | OPEN).then(|| (temporal(self.get(after)), after + 1 - at))
        };
        let binds = self.is_strategic && self.get(at + 1).is_name() && self.get(at + 2) == DOT;
        if self.logic.is_strategy_logic() {
            let brackets = [0, 1, 3, 4].map(|offset| self.get(at + offset));
            let choose =
                |quantifier| self.get(at + 2).is_name().then_some((Operator::Choose(quantifier, self.bound.len()), 5));
            match brackets {
                [LESS, LESS, GREATER, GREATER] => return choose(Quantifier::Some),
                [OPEN_BRACKET, OPEN_BRACKET, CLOSE_BRACKET, CLOSE_BRACKET] => return choose(Quantifier::All),
                [X | F | G, ..] => return Some((Operator::Temporal(temporal(token)), 1)),
                _ => {}
            }
        }
        Some(match (token, if self.logic.is_strategy_logic() { Logic::Branching } else { self.logic }) {
            (NOT, _) => (Not, 1),
            (K | GK | DK | GCK | P | GP | DP | GCP, _) | (O, Logic::Branching) if self.get(at + 1) == OPEN => {
                (Modal, self.subject_before(at + 2, COMMA)? + 1 - at)
            }
            (X | F | G, Logic::Ltl | Logic::CtlStar) => (Operator::Temporal(temporal(token)), 1),
            (A | E, Logic::CtlStar) => (Paths(quantifier), 1),
            (A | E, Logic::Branching) if self.get(at + 1) == OPEN => (Ctl(quantifier, Until), 2),
            (AX | EX | AF | EF | AG | EG, Logic::Branching) => (Ctl(quantifier, temporal(token)), 1),
            (AY | EY | AH | EP, Logic::Branching) => (Past, 1),
            (LESS, _) if self.is_strategic && self.get(at + 1) == LESS => {
                let closer = self.subject_before(at + 2, GREATER).filter(|closer| self.get(closer + 1) == GREATER)?;
                game(closer + 2).map(|(kind, length)| (Operator::Ability(kind, self.bound.len()), length))?
            }
            (LESS, Logic::Branching) => {
                game(self.subject_before(at + 1, GREATER)? + 1).map(|(kind, length)| (Coalition(kind), length))?
            }
            _ if binds && self.text(at) == "exists" => (Operator::Binder(Quantifier::Some, self.bound.len()), 3),
            _ if binds && self.text(at) == "forall" => (Operator::Binder(Quantifier::All, self.bound.len()), 3),
            _ => return None,
        })
    }

    fn infix(&mut self, at: u32) -> Option<()> {
        let operator = match self.get(at) {
            AND => Operator::And,
            OR => Operator::Or,
            ARROW => Operator::Implies,
            U if self.logic == Logic::Branching => return self.branching_until(at),
            U if self.awaits_until() => return self.branching_until(at),
            U => UNTIL,
            R if self.is_release(at) => UNTIL,
            _ => return self.reject_operator(at),
        };
        let logic = self.logic;
        let groups_to_the_right = operator == Operator::Implies || operator == UNTIL && logic.is_strategy_logic();
        let weakest = operator.binding_power(logic) + u8::from(groups_to_the_right);
        loop {
            if operator == UNTIL {
                self.widen_left_of_until(at);
            }
            let follows_state = self.follows_plain_state_formula();
            let Some(Pending::Operator { step: top, is_greedy, .. }) = self.pending.last_mut() else { break };
            let takes_more = match top.operator {
                Operator::Not => operator == UNTIL && !logic.is_strategy_logic(),
                Operator::Temporal(_) | Operator::Paths(_) => operator != UNTIL && follows_state,
                _ => false,
            };
            *is_greedy |= takes_more;
            if takes_more || top.operator.binding_power(logic) < weakest {
                break;
            }
            self.emit_top(at);
        }
        let follows_state = self.follows_plain_state_formula();
        self.pending.push(Pending::Operator { step: Step::new(operator, at), is_greedy: false, follows_state });
        Some(())
    }

    /// Whether this is CTL*, and the last operand is what MCMAS takes for a state formula inside a path formula.
    /// `!p` and `(p and q)` are not among those.
    fn follows_plain_state_formula(&self) -> bool {
        let is_plain = |last: &Step| matches!(last.operator, Operator::Atom | Operator::Modal | Operator::Paths(_));
        self.logic == Logic::CtlStar && self.steps.last().is_some_and(is_plain)
    }

    /// In CTL*, a connective that has a plain state formula only on its right binds tighter than the `U` at `at`:
    /// `!p and q U r` is `(!p and q) U r`.
    fn widen_left_of_until(&mut self, at: u32) {
        if let Some(Pending::Operator { step, follows_state: false, .. }) = self.pending.last()
            && matches!(step.operator, Operator::And | Operator::Or | Operator::Implies)
            && self.follows_plain_state_formula()
        {
            self.emit_top(at);
            let start = match self.pending.last() {
                None => self.span.start,
                Some(Pending::Bracket { owner: Some(modal), .. }) => {
                    self.subject_before(modal.at + 2, COMMA).map_or(at, |comma| comma + 1)
                }
                Some(Pending::Bracket { at, .. } | Pending::Operator { step: Step { at, .. }, .. }) => at + 1,
            };
            self.surprises.push(Span { start, end: at });
        }
    }

    fn awaits_until(&self) -> bool {
        let mut brackets = self.pending.iter().rev().filter(|pending| matches!(pending, Pending::Bracket { .. }));
        self.logic.is_strategy_logic() && matches!(brackets.next(), Some(Pending::Bracket { lacks_until: true, .. }))
    }

    /// With no prefix, `U` only divides the parentheses of `A(..)`, `E(..)` and `<group>(..)`.
    fn branching_until(&mut self, at: u32) -> Option<()> {
        self.emit_to_bracket(at);
        if let Some(Pending::Bracket { lacks_until: lacks_until @ true, .. }) = self.pending.last_mut() {
            *lacks_until = false;
            return Some(());
        }
        let message = "`U` stands once, and directly, inside `A(..)`, `E(..)` or `<group>(..)`";
        self.fail(at, message, "write `A(f U g)` or `E(f U g)`, or start the formula with `LTL`")
    }

    fn close(&mut self, at: u32) -> Option<()> {
        self.emit_to_bracket(at);
        match self.pending.pop() {
            Some(Pending::Bracket { lacks_until: true, .. }) => {
                self.fail(at, "expected `U`, found `)`", "these parentheses hold an until formula, as in `A(f U g)`")
            }
            Some(Pending::Bracket { owner, .. }) => {
                self.steps.extend(owner);
                Some(())
            }
            _ => self.fail(at, "this `)` closes nothing", "remove it, or add a `(` before it"),
        }
    }

    /// Ends, before the token at `end`, the operands of all operators since the last open bracket.
    fn emit_to_bracket(&mut self, end: u32) {
        while let Some(Pending::Operator { .. }) = self.pending.last() {
            self.emit_top(end);
        }
    }

    fn emit_top(&mut self, end: u32) {
        if let Some(Pending::Operator { step, is_greedy, .. }) = self.pending.pop() {
            self.steps.push(step);
            if let Operator::Binder(..) | Operator::Choose(..) = step.operator {
                self.bound.pop();
            }
            if is_greedy {
                self.surprises.push(Span { start: step.at + 1, end });
            }
        }
    }
}
