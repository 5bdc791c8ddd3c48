//! Puts the grammar's errors into words, and recognises the common slips behind them.

use super::diagnostic::{Fix, Remark};
use super::report::{MAX_ERRORS, Report};
use crate::ispl::syntax::grammar::Unexpected;
use crate::ispl::syntax::lexer::{Tokens, is_foreign_letter};
use crate::ispl::syntax::token::*;

pub fn explain(errors: &[Unexpected], report: &mut Report) {
    let tokens = report.tokens;
    // A second error before the next `;` is an effect of the first.
    let is_new = |index: usize| {
        let Some(previous) = index.checked_sub(1).map(|previous| errors[previous].at) else { return true };
        (previous..errors[index].at).any(|at| tokens.get(at) == SEMICOLON)
    };
    for index in (0..errors.len()).filter(|&index| is_new(index)).take(MAX_ERRORS) {
        explain_one(errors[index], report);
    }
}

fn explain_one(Unexpected { at, expected }: Unexpected, report: &mut Report) {
    let tokens = report.tokens;
    let (found, text) = (tokens.get(at), tokens.text(at));
    let expects = |token: Token| expected & token.kind() != 0;
    let keywords = || spellings(expected).filter(|word| reserved_words().contains(word));

    if foreign_name(at, report) || if_then(at, report) {
        return;
    }
    if text.eq_ignore_ascii_case("clock") && expects(BOOLEAN) {
        return wrong_case(at, "clock", report);
    }
    if text.eq_ignore_ascii_case("Invariants") && tokens.get(at + 1) == COLON {
        return match found {
            INVARIANTS => report.error_with_help(at, "`Invariants` cannot stand here", "put the section after Vars"),
            _ => wrong_case(at, "Invariants", report),
        };
    }
    if let Some(keyword) = keywords().find(|keyword| keyword.eq_ignore_ascii_case(text)) {
        return wrong_case(at, keyword, report);
    }
    // `End Vars` starts like a line, so the grammar only fails at its second word.
    if at > 0 && tokens.get(at - 1).is_name() && tokens.text(at - 1).eq_ignore_ascii_case("end") {
        return wrong_case(at - 1, "end", report);
    }
    if at > 0 && expects(SEMICOLON) && found != STRAY && (found == END || tokens.gap_before(at).contains('\n')) {
        return missing_semicolon(at, report);
    }

    let is_reserved = reserved_words().contains(&text);
    let mut fix = symbol_fix(tokens, at);
    let help = if found == ARROW || is_pasted_arrow(tokens, at) {
        Some("`->` belongs in formulas; in a condition write `!(a) or b`".to_string())
    } else if let Some(help) = foreign_symbol(tokens, at) {
        Some(help.to_string())
    } else if is_reserved && expected & NAME != 0 && !(expects(END) && tokens.get(at + 2) != BOOLEAN) {
        Some(format!("`{text}` is a reserved word and cannot be a name"))
    } else if let Some(keyword) = report.closest(text, keywords()).filter(|_| found.is_name()) {
        fix = Some(Fix { span: tokens.bytes(at.into()), text: keyword.into() });
        Some(format!("did you mean `{keyword}`?"))
    } else if expects(BOOLEAN) {
        Some("a type is `boolean`, a list such as `{on, off}`, a range such as `0..7`, or `clock`".to_string())
    } else if expects(NUMBER) && expected & NAME == 0 {
        Some("an end of a range is a number, or arithmetic on numbers such as `2 * 4 - 1`".to_string())
    } else if expects(IF) && found == SEMICOLON {
        fix = Some(Fix { span: tokens.bytes(at.into()), text: " if true;".into() });
        Some("the line needs a condition; `if true` always holds".to_string())
    } else if is_reserved && expects(END) && expected & NAME != 0 {
        Some("close the section above with `end` and its name".to_string())
    } else if is_reserved && expects(END) && expects(EVOLUTION) {
        Some("the order is Obsvars or Lobsvars, Vars, RedStates, Actions, Protocol, Evolution".to_string())
    } else if is_reserved && (expects(INIT_STATES) || expects(END_OF_FILE)) {
        Some("the order is Semantics, the agents, Evaluation, InitStates, Groups, Fairness, Formulae".to_string())
    } else {
        None
    };
    let message = format!("expected {}, found {}", describe(expected), describe_found(tokens, at));
    report.add(Remark { help, fix, ..Remark::error(tokens.bytes(at.into()), message) });
}

/// Reports the token at `at` if it is a word with a letter outside ASCII.
pub fn foreign_name(at: u32, report: &mut Report) -> bool {
    let tokens = report.tokens;
    let Some(letter) = tokens.text(at).chars().find(|&letter| is_foreign_letter(letter)) else { return false };
    let message =
        format!("{} has the letter `{letter}` (U+{:04X}), which is outside ASCII", tokens.quoted(at), letter as u32);
    report.error_with_help(
        at,
        message,
        "a name has only A to Z, a to z, digits and `_`; a comment may have any letter",
    );
    true
}

/// Reports the line that fails at `at` if it has the form `if ... then ...`.
pub fn if_then(at: u32, report: &mut Report) -> bool {
    let tokens = report.tokens;
    let is = |at: u32, word: &str| tokens.text(at).eq_ignore_ascii_case(word);
    let Some(start) = [at, at.saturating_sub(1)].into_iter().find(|&at| is(at, "if") || is(at, "then")) else {
        return false;
    };
    let mut rest = (start..).take_while(|&at| !matches!(tokens.get(at), SEMICOLON | END_OF_FILE));
    // A word that was accepted before the error is a name.
    if !rest.any(|then| then >= at && is(then, "then")) {
        return false;
    }
    let sections = kinds(&[PROTOCOL, EVOLUTION, EVALUATION, INIT_STATES, FAIRNESS, FORMULAE, AGENT]);
    let help = match (0..at).rev().map(|at| tokens.get(at)).find(|token| token.kind() & sections != 0) {
        Some(EVOLUTION) => "the assignments come first: write `x = 1 if condition;`",
        Some(PROTOCOL) => "write `condition : {action};`",
        Some(EVALUATION) => "the name comes first: write `proposition if condition;`",
        Some(FAIRNESS | FORMULAE) => "write `f -> g`",
        _ => "in a condition write `!(a) or b`",
    };
    report.error_with_help(start, "ISPL has no `if ... then`", help);
    true
}

pub fn wrong_case(at: u32, keyword: &str, report: &mut Report) {
    let message = format!("`{}` is in the wrong case", report.tokens.text(at));
    report.error_with_help(at, message, format!("write `{keyword}`"));
    report.offer(at, keyword);
}

/// Points at the end of the line that lacks it, not at the token `next` that follows.
pub fn missing_semicolon(next: u32, report: &mut Report) {
    let message = format!("expected `;` before {}", describe_found(report.tokens, next));
    let (gap, end) = (report.tokens.gap_before(next), report.tokens.bytes((next - 1).into()).end);
    let (help, span, text) = match gap.find("-->").filter(|&at| gap[..at].trim_matches([' ', '\t']).is_empty()) {
        Some(at) => ("`-->` starts a comment; write `->` for an implication", end + at..end + at + 3, "->"),
        None => ("end the line with `;`", end..end, ";"),
    };
    report.error_with_help(next - 1, message, help);
    report.offer_fix(Fix { span, text: text.into() });
}

pub fn describe_found(tokens: &Tokens, at: u32) -> String {
    match (tokens.get(at), tokens.text(at).chars().next()) {
        (STRAY, Some(character)) if character.is_control() => format!("the character U+{:04X}", character as u32),
        (STRAY, Some(character)) if !character.is_ascii() => format!("`{character}` (U+{:04X})", character as u32),
        (END_OF_FILE, _) => "the end of the file".to_string(),
        _ => tokens.quoted(at),
    }
}

/// What word processors and typesetting make of `-` and `--`.
fn is_dash(text: &str) -> bool {
    matches!(text, "‐" | "‑" | "‒" | "–" | "—" | "―" | "−")
}

fn is_pasted_arrow(tokens: &Tokens, at: u32) -> bool {
    is_dash(tokens.text(at)) && tokens.get(at + 1) == GREATER
}

/// What to write instead, if the token at `at` is part of a symbol from another language.
pub fn foreign_symbol(tokens: &Tokens, at: u32) -> Option<&'static str> {
    foreign(tokens, at).map(|(_, help, _)| help)
}

/// The same as an edit, if there is just one thing to write.
pub fn symbol_fix(tokens: &Tokens, at: u32) -> Option<Fix> {
    let (span, _, text) = foreign(tokens, at).filter(|found| !found.2.is_empty())?;
    // A word must not run into its neighbours.
    let space =
        |at: u32| if text.starts_with(char::is_alphabetic) && tokens.gap_before(at).is_empty() { " " } else { "" };
    Some(Fix { span: tokens.bytes(span), text: [space(span.start), text, space(span.end)].concat() })
}

/// The symbol's tokens, the advice, and any text to put in their place.
fn foreign(tokens: &Tokens, at: u32) -> Option<(Span, &'static str, &'static str)> {
    if is_pasted_arrow(tokens, at) {
        return Some((Span { start: at, end: at + 2 }, "write `->`, with the hyphen of the keyboard", "->"));
    }
    let touching = |at: u32| tokens.gap_before(at).is_empty();
    (at.checked_sub(1).filter(|_| touching(at)).into_iter().chain([at])).find_map(|start| {
        let (first, second) = (tokens.text(start), if touching(start + 1) { tokens.text(start + 1) } else { "" });
        let (help, text) = match (first, second) {
            ("=", "=") | (":", "=") => ("write a single `=`", "="),
            ("&", "&") | ("∧", _) => ("write `and`", "and"),
            ("|", "|") | ("∨", _) => ("write `or`", "or"),
            ("¬", _) => ("write `!`", "!"),
            ("=", ">") => ("write `->` for an implication, or `>=` to compare", ""),
            ("=", "<") | ("≤", _) => ("write `<=`", "<="),
            ("≥", _) => ("write `>=`", ">="),
            ("≠", _) => ("write `<>`", "<>"),
            ("<", "->") | ("↔", _) => ("write `(a -> b) and (b -> a)`", ""),
            ("/", "/") => ("a comment starts with `--`", "--"),
            ("/", "*") | ("#", _) => ("a comment starts with `--`", ""),
            (dash, _) if is_dash(dash) => {
                ("with the hyphen of the keyboard, `-` is a minus and a comment starts with `--`", "")
            }
            ("_", _) => ("a name starts with a letter", ""),
            _ => return None,
        };
        Some((Span { start, end: start + 1 + u32::from(first.is_ascii()) }, help, text))
    })
}

fn describe(mut expected: Kinds) -> String {
    let mut groups = Vec::new();
    if expected & INFIX == INFIX {
        expected &= !(INFIX | kinds(&[DOT, CLOSE]));
        groups.push("an operator");
    }
    if expected & LITERAL == LITERAL {
        expected &= !(LITERAL | PREFIX | AGENT_NAME);
        groups.push("a condition or a value");
    }
    if expected & NAME != 0 {
        expected &= !AGENT_NAME;
        groups.push("a name");
    }
    if expected & NUMBER.kind() != 0 {
        expected &= !MINUS.kind();
    }
    let quote = |text: &str| if text.contains(' ') { text.to_string() } else { format!("`{text}`") };
    let choices: Vec<String> = spellings(expected).chain(groups).map(quote).collect();
    match choices.as_slice() {
        [] => "something else".to_string(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    }
}
