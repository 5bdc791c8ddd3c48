//! What to say about a formula that cannot be read, that belongs to another logic, or that reads surprisingly.

use rustc_hash::FxHashMap;

use super::syntax_errors::{
    describe_found, foreign_name, foreign_symbol, if_then, missing_semicolon, symbol_fix, wrong_case,
};
use crate::ispl::syntax::formula_syntax::{FormulaParser, Logic};
use crate::ispl::syntax::token::*;

const SUPPORTED: &str =
    "the logics are CTL and ATL (no prefix), `LTL` and `CTL*`, each with knowledge, and Strategy Logic";
/// A reading is spelled out in at most this many tokens.
const LONGEST_READING: u32 = 60;

impl FormulaParser<'_, '_> {
    pub fn fail<T>(&mut self, at: u32, message: impl Into<String>, help: impl Into<String>) -> Option<T> {
        self.report.error_with_help(at, message, help);
        symbol_fix(self.report.tokens, at).into_iter().for_each(|fix| self.report.offer_fix(fix));
        None
    }

    /// Reports a name outside ASCII, which would otherwise be blamed on the operator before it.
    pub fn require_ascii_names(&mut self) -> Option<()> {
        let tokens = self.report.tokens;
        let mut strays = (self.span.start..self.span.end).filter(|&at| tokens.get(at) == STRAY);
        (!strays.any(|at| foreign_name(at, self.report))).then_some(())
    }

    /// Reports the token at `at`, where a formula should start.
    pub fn reject_operand<T>(&mut self, at: u32) -> Option<T> {
        let tokens = self.report.tokens;
        let (token, next, name) = (self.get(at), self.get(at + 1), tokens.quoted(at));
        let starts_interval =
            |at| matches!(self.get(at), OPEN | OPEN_BRACKET) && matches!(self.get(at + 1), NUMBER | MINUS);
        if let Some(at) =
            [at, at - 1].into_iter().find(|&at| starts_interval(at) && !matches!(self.get(at - 1), NOT | AND | OR))
        {
            let help =
                "`EF`, `EG`, `AF`, `AG` and `U`, with no prefix, take `[2,5]`, `(2,5]`, `[2,5)`, `(2,5)` or `[2,inf)`";
            return self.fail(at, "this is no interval, or none can stand here", help);
        }
        if if_then(at, self.report) {
            return None;
        }
        if let Some((message, help)) = self.other_notation(at) {
            return self.fail(at, message, help);
        }
        if let Some((message, help)) = self.misplaced_strategy(at) {
            return self.fail(at, message, help);
        }
        if let Some((place, construct)) = self.unsupported_construct(at) {
            return self.fail(place, construct, SUPPORTED);
        }
        if token.kind() & AGENT_NAME != 0 && next == DOT {
            return self.reject_member(at + 2);
        }
        let logic = if self.logic.is_strategy_logic() { Logic::Branching } else { self.logic };
        let (message, help) = match (token, logic) {
            (P | GP | DP | GCP, _) if next == OPEN => {
                let who = if token == P { "agent" } else { "group" };
                (format!("{name} needs a name and a formula"), format!("write `{}({who}, f)`", tokens.text(at)))
            }
            (SYNC | RECALL, _) => {
                (format!("{name} can only start a formula"), "move it to the front, with no other prefix".to_string())
            }
            (K | GK | DK | GCK, _) | (O, Logic::Branching) => {
                let who = if matches!(token, K | O) { "agent" } else { "group" };
                (format!("{name} needs a name and a formula"), format!("write `{}({who}, f)`", tokens.text(at)))
            }
            (LESS, Logic::Branching) => (
                "expected `<group>` and then `X`, `F`, `G` or `(f U g)`".to_string(),
                "write for example `<group>F f`, with a group from the Groups section".to_string(),
            ),
            (X | F | G, Logic::Branching) => (
                format!("{name} needs a path quantifier"),
                format!("write `A{0}` or `E{0}`, or start the formula with `LTL`", tokens.text(at)),
            ),
            (A | E, Logic::Branching) => (
                format!("expected `(` after {name}"),
                format!("write `{0}G f` as one word, or `{0}(f U g)`, or start with `CTL*`", tokens.text(at)),
            ),
            (AX | EX | AF | EF | AG | EG, Logic::CtlStar) => {
                let (quantifier, temporal) = tokens.text(at).split_at(1);
                (format!("{name} is two operators after `CTL*`"), format!("write `{quantifier} ({temporal} f)`"))
            }
            (A | E | AX | EX | AF | EF | AG | EG, Logic::Ltl) => (
                format!("{name} has a path quantifier, which LTL lacks"),
                "use `X`, `F`, `G` and `U`, or start the formula with `CTL*`".to_string(),
            ),
            (O | AY | EY | AH | EP | LESS, _) => {
                let operator = if token == LESS { "`<group>`" } else { &name };
                (format!("{operator} cannot follow `LTL` or `CTL*`"), "use it in a formula with no prefix".to_string())
            }
            (LTL, _) | (CTL, _) if at == self.span.start && at > 0 && matches!(tokens.get(at - 1), SYNC | RECALL) => (
                "`SYNC` and `RECALL` take no further prefix".to_string(),
                "write `AG` for `G`, `AF` for `F`, and so on".to_string(),
            ),
            (LTL, _) => ("`LTL` can only start a formula".to_string(), "move it to the front".to_string()),
            (CTL, _) if next == TIMES => {
                ("`CTL*` can only start a formula".to_string(), "move it to the front".to_string())
            }
            (CTL, _) => ("`CTL` is not a prefix".to_string(), "a CTL formula needs none; remove it".to_string()),
            _ if token.is_name() => return self.reject_word(at),
            _ => {
                let message = format!("expected a formula, found {}", describe_found(tokens, at));
                let help = foreign_symbol(tokens, at).or((token == BIT_NOT).then_some("write `!`"));
                (message, help.unwrap_or("a formula starts with a proposition, an operator or `(`").to_string())
            }
        };
        self.fail(at, message, help)
    }

    /// Reports a word that is no proposition and is not followed by what follows a proposition.
    fn reject_word<T>(&mut self, at: u32) -> Option<T> {
        let tokens = self.report.tokens;
        let text = tokens.text(at);
        let starts_operand = self.get(at + 1).kind() & (AGENT_NAME | kinds(&[OPEN, NOT, LESS, TRUE, FALSE])) != 0;
        if let Some(operator) = operator_words().iter().find(|word| **word != text && word.eq_ignore_ascii_case(text)) {
            wrong_case(at, operator, self.report);
        } else if text.eq_ignore_ascii_case("not") {
            self.report.error_with_help(at, format!("{} is not an operator", tokens.quoted(at)), "write `!`");
            self.report.offer(at, "!");
        } else if starts_operand {
            let message = format!("{} is neither an operator nor a proposition", tokens.quoted(at));
            self.report.unknown(at, message, operator_words().iter().copied().filter(|word| word.len() > 1));
        } else {
            return self.reject_operator(at + 1);
        }
        None
    }

    /// Reports what follows `Agent.`.
    fn reject_member<T>(&mut self, at: u32) -> Option<T> {
        let tokens = self.report.tokens;
        if let Some(keyword) = self.report.closest(tokens.text(at), ["RedStates", "GreenStates"]) {
            return self.fail(at, format!("expected `{keyword}`, found {}", tokens.quoted(at)), "case matters");
        }
        self.fail(at, "a formula cannot test a variable or an action", "define a proposition in Evaluation, and use it")
    }

    /// Reports the token at `at`, which follows a complete operand.
    pub fn reject_operator<T>(&mut self, at: u32) -> Option<T> {
        let tokens = self.report.tokens;
        if if_then(at, self.report) {
            return None;
        }
        if self.get(at) == R {
            let help = "start the formula with one of them, or write `!E(!f U !g)` for `A(f R g)`";
            return self.fail(at, "`R` needs the prefix `LTL` or `CTL*`", help);
        }
        let keyword = ["and", "or", "U"].into_iter().find(|word| word.eq_ignore_ascii_case(tokens.text(at)));
        if let Some(keyword) = keyword {
            wrong_case(at, keyword, self.report);
            return None;
        }
        if self.get(at) != STRAY && tokens.gap_before(at).contains('\n') {
            missing_semicolon(at, self.report);
            return None;
        }
        let help = foreign_symbol(tokens, at).unwrap_or(match self.get(at) {
            BIT_AND => "write `and`",
            BIT_OR => "write `or`",
            EQUAL | UNEQUAL | AT_MOST | AT_LEAST | GREATER => {
                "a formula cannot compare; define a proposition in Evaluation"
            }
            _ => "join formulas with `and`, `or` or `->`, and end each with `;`",
        });
        self.fail(at, format!("expected an operator or `;`, found {}", describe_found(tokens, at)), help)
    }

    /// Recognises an operator of ISPL as textbooks write it.
    fn other_notation(&self, at: u32) -> Option<(String, String)> {
        let (meaning, operator) = match (self.text(at), self.get(at + 1)) {
            ("CK", _) => ("common knowledge", "GCK"),
            ("EK", _) => ("what everyone knows", "GK"),
            ("D", OPEN) => ("distributed knowledge", "DK"),
            ("<", LESS) if !self.is_strategic && !self.logic.is_strategy_logic() => return self.doubled_coalition(at),
            _ => return None,
        };
        Some((format!("`{}` is not an operator", self.text(at)), format!("for {meaning} write `{operator}(group, f)`")))
    }

    /// `<<g>>F` of the papers on ATL.
    fn doubled_coalition(&self, at: u32) -> Option<(String, String)> {
        let closer = (at + 2..self.span.end).find(|&at| self.get(at) == GREATER)?;
        let temporal = match [1, 2, 4].map(|offset| self.get(closer + offset)) {
            [GREATER, X | F | G, _] => format!("{} f", self.text(closer + 2)),
            // With a comma it is a binding of Strategy Logic.
            [GREATER, OPEN, second] if second != COMMA => "(f U g)".to_string(),
            _ => return None,
        };
        let (group, source) = match closer == at + 3 {
            true => (self.text(at + 2), ""),
            false => ("group", ", with a group from the Groups section"),
        };
        let place = if self.logic == Logic::Branching { "" } else { " in a formula with no prefix" };
        let help = format!(
            "write `<{group}>{temporal}`{place}{source}; double brackets belong to ETLK, or need bindings as in Strategy Logic"
        );
        Some(("a coalition stands in single angle brackets".to_string(), help))
    }

    /// Recognises a construct of ETLK that is cut short, or stands outside that logic.
    fn misplaced_strategy(&self, at: u32) -> Option<(&'static str, &'static str)> {
        let prefix = "start the formula with `ETLK(g)`, where g has the agents that follow strategies";
        Some(match (self.text(at), self.text(at + 1), self.text(at + 2), self.is_strategic) {
            ("ETLK", "(", ..) => ("`ETLK(group)` can only start a formula", prefix),
            ("same", "(", _, false) => ("`same` belongs to ETLK", prefix),
            ("exists" | "forall", _, ".", false) => ("`exists` and `forall` belong to ETLK", prefix),
            ("exists" | "forall", .., true) => ("expected a variable and a dot", "write `exists x . f`"),
            ("<", "<", ..) | ("[", "[", ..) if self.logic.is_strategy_logic() => {
                ("expected one variable in double brackets", "write `<<x>>` or `[[x]]`")
            }
            ("<", "<", _, false) | ("[", "[", ..) => {
                ("Strategy Logic cannot follow `LTL`, `CTL*` or `ETLK(g)`", "use no prefix, or `#PR`")
            }
            ("#", "pr" | "Pr", ..) | ("PR", "<" | "[", ..) => {
                ("the tag for perfect recall is `#PR`", "write it with `#`, in capitals")
            }
            ("[", ..) if self.logic.is_strategy_logic() => {
                ("expected one variable in double brackets", "write `<<x>>` or `[[x]]`")
            }
            ("GF" | "FG", ..) if self.logic != Logic::Branching => ("these are two operators", "write `G F` or `F G`"),
            ("#", "PR", ..) => ("`#PR` can only start a formula", "move it to the front"),
            ("SL" | "SLK", ..) => ("Strategy Logic has no such prefix", "use none, or `#PR` for perfect recall"),
            ("<", "<", _, true) => {
                ("expected `<<group>>` and then `X`, `F`, `G` or `(f U g)`", "write for example `<<group>>F f`")
            }
            _ => return None,
        })
    }

    /// Recognises the extensions of ISPL, and the dialects of other tools, that start at `at`.
    fn unsupported_construct(&self, at: u32) -> Option<(u32, &'static str)> {
        let text = |offset| self.text(at + offset);
        Some(match (text(0), text(1), text(2)) {
            ("LDL" | "LDLf" | "LDLK" | "CDL" | "CDLK", ..) => (at, "dynamic logic (LDL, CDL*) is not supported"),
            ("T" | "Tp" | "Tc" | "Trust", "(", _) => (at, "the trust operators are not supported"),
            ("C" | "CC" | "SCC" | "WCC" | "Fu", "(", _) => (at, "the commitment operators are not supported"),
            _ => return None,
        })
    }

    /// Spells out a formula in which each of `operands` reaches further than it seems to.
    pub fn warn_of_reading(&mut self, operands: &[Span]) {
        let Some(first) = operands.iter().min_by_key(|operand| operand.start) else { return };
        let tokens = self.report.tokens;
        let start = if self.span.end - self.span.start <= LONGEST_READING { self.span.start } else { first.start - 1 };
        let end = self.span.end.min(start.saturating_add(LONGEST_READING));

        let mut parentheses = FxHashMap::<u32, (usize, usize)>::default();
        for operand in operands {
            parentheses.entry(operand.start).or_default().0 += 1;
            parentheses.entry(operand.end - 1).or_default().1 += 1;
        }
        let mut reading = String::from(if start > self.span.start { "... " } else { "" });
        for at in start..end {
            let (opening, closing) = parentheses.get(&at).copied().unwrap_or_default();
            let space = if at > start && !tokens.gap_before(at).is_empty() { " " } else { "" };
            reading.extend([space, &"(".repeat(opening), tokens.text(at), &")".repeat(closing)]);
        }
        if end < self.span.end {
            reading.push_str(" ...");
        }
        let help = "add parentheses to confirm this reading or to choose another";
        self.report.warn(*first, format!("this formula is read as `{reading}`"), help);
        // The reading has no comments or line breaks, and may be cut.
        if (start..end) == (self.span.start..self.span.end)
            && (start + 1..end).all(|at| tokens.gap_before(at).trim_matches(' ').is_empty())
        {
            self.report.offer(self.span, reading);
        }
    }
}
