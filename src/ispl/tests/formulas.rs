//! Formulas are read as MCMAS reads them.

use episat_encoders::logic::{Formula, FormulaId, Horizon, Quantifier};

use super::*;

fn show(system: &System, id: FormulaId) -> String {
    use Formula::*;
    let formula = &system.formulas[id];
    let letter = |quantifier| if quantifier == Quantifier::All { "A" } else { "E" };
    let operator = match *formula {
        Proposition(proposition) => return system.propositions[proposition].name.clone(),
        Constant(_) | Red(_) => return format!("{formula:?}"),
        Paths(quantifier, Horizon::Finite, _) => letter(quantifier).to_string(),
        Paths(quantifier, Horizon::Infinite, _) => format!("{}*", letter(quantifier)),
        Related(quantifier, relation, _) => format!("{}:{relation:?}", letter(quantifier)),
        Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..)
        | Timed(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
            format!("{formula:?}").chars().take_while(char::is_ascii_alphabetic).collect()
        }
    };
    format!("{operator}({})", formula.operands().map(|operand| show(system, operand)).collect::<Vec<_>>().join(" "))
}

fn tree_of(source: &str) -> String {
    let system = system(source);
    show(&system, system.specifications[0].formula)
}

#[test]
fn each_operator_has_its_node() {
    for (formula, tree) in [
        ("AG p and !EX q or r -> p -> q", "Implies(Or(And(A(Globally(p)) Not(E(Next(q)))) r) Implies(p q))"),
        ("p and (q and r) and p", "And(p q r p)"),
        ("E(!p and q U r -> p)", "E(Until(And(Not(p) q) Implies(r p)))"),
        ("<g>F <g>(p U true)", "Coalition(Finally(Coalition(Until(p Constant(true)))))"),
        ("GK(g, DK(g, GCK(g, p)))", "A:Everyone(0)(A:Distributed(0)(A:Common(0)(p)))"),
        ("O(Bob, Bob.GreenStates) → Environment.RedStates", "Implies(A:Green(1)(Not(Red(1))) Red(0))"),
        ("AY EY AH EP p", "A:Previous(E:Previous(A:Earlier(E:Earlier(p))))"),
        ("LTL p", "A*(p)"),
        ("LTL X p U q U r and p", "A*(And(Until(Until(Next(p) q) r) p))"),
        ("LTL K(Bob, F p) or K(Bob, q)", "A*(Or(A:Agent(1)(A*(Finally(p))) A:Agent(1)(q)))"),
        ("CTL* A (G p) and q", "And(A*(Globally(p)) q)"),
        ("CTL* E (F !p and q)", "E*(And(Finally(Not(p)) q))"),
        ("CTL* E (p and q U r)", "E*(And(p Until(q r)))"),
    ] {
        assert_eq!(tree_of(&with_formula(formula)), tree, "{formula}");
        assert_eq!(warnings(&with_formula(formula)), [""; 0], "{formula}");
    }
}

#[test]
fn a_surprising_reading_is_kept_and_spelled_out() {
    for (prefix, written, reading) in [
        ("LTL", "!p U q", "!(p U q)"),
        ("LTL", "G !p U q or r", "G !(p U q) or r"),
        ("CTL*", "E (F p and G q)", "E (F (p and G q))"),
        ("CTL*", "E (G p and q and G r)", "E (G (p and q) and G r)"),
        ("CTL*", "A (p U q -> r)", "A (p U (q -> r))"),
        ("CTL*", "A (!p and q U r)", "A ((!p and q) U r)"),
        ("CTL*", "E (p or q and r and E p U q)", "E (p or (q and r and E p) U q)"),
    ] {
        let [written, explicit] = [written, reading].map(|body| with_formula(&format!("{prefix} {body}")));
        assert_eq!(tree_of(&written), tree_of(&explicit), "{reading}");
        assert_only(warnings(&written), &format!("`{reading}`"));
        assert_eq!(warnings(&explicit), [""; 0], "{reading}");
    }
}

#[test]
fn operator_words_may_be_names() {
    for (formula, tree) in [
        ("AY", "AY"),
        ("AY AY and G", "And(A:Previous(AY) G)"),
        ("A(AY U G)", "A(Until(AY G))"),
        ("LTL G G U AY", "A*(Until(Globally(G) AY))"),
        ("K(A, A.RedStates)", "A:Agent(1)(Red(1))"),
    ] {
        let source = with_formula(formula).replace("q if", "AY if").replace("r if", "G if").replace("Bob", "A");
        assert_eq!(tree_of(&source), tree, "{formula}");
    }
}

#[test]
fn the_text_has_no_comments_and_single_spaces() {
    let system = system(&with_formula("LTL  G(p -- why\n\tor\u{a0}q) "));
    assert_eq!(system.specifications[0].text, "LTL G(p or q)");
}

#[test]
fn a_wrong_formula_gets_one_message() {
    for (formula, message) in [
        ("G p", "write `AG` or `EG`"),
        ("p U q", "`U` stands once"),
        ("A(p U q U r)", "`U` stands once"),
        ("E(p)", "expected `U`"),
        ("AG (p", "never closed"),
        ("AG p)", "closes nothing"),
        ("ag p", "write `AG`"),
        ("p AND q", "write `and`"),
        ("p && q", "write `and`"),
        ("p\n AG q", "expected `;`"),
        ("AG Bob.x = 1", "define a proposition"),
        ("AG z", "no proposition `z`"),
        ("K(g, p)", "a group, not an agent"),
        ("<Bob>X p", "an agent, not a group"),
        ("LTL AG p", "LTL lacks"),
        ("LTL AY p", "no prefix"),
        ("CTL* G p", "outside every `A` and `E`"),
        ("CTL* A K(Bob, F p)", "outside every `A` and `E`"),
        ("exists x . p", "belong to ETLK"),
        ("ETLK(g) GCK(?Y, p)", "group variable"),
        ("EF[0,2) p", "needs a model with clocks"),
        ("EX[0,2) p", "none can stand here"),
        ("E(p U(0,1) q)", "clocks"),
        ("LTL [[x]] (Bob, x) F p", "Strategy Logic"),
        ("<<g>>F p", "write `<g>F f`"),
        ("AG <<g>>(p U q)", "write `<g>(f U g)`"),
        ("<<Bob, Environment>> X p", "`<group>X f`, with a group from"),
        ("CK(g, p)", "`GCK(group, f)`"),
        ("EK(g, p)", "`GK(group, f)`"),
        ("AG (p –> q)", "write `->`"),
        ("p—>q", "write `->`"),
        ("p --> q;\n q", "`-->` starts a comment"),
        ("AG (if p then q)", "write `f -> g`"),
        ("If p then q", "write `f -> g`"),
        ("K(Złodziej, p)", "`Złodziej` has the letter `ł`"),
        ("\u{410}G p", "(U+0410)"),
        ("LDL <p*> q", "LDL"),
        ("T(Bob, Bob, p, q)", "trust"),
    ] {
        assert_only(errors(&with_formula(formula)), message);
    }
    assert_only(errors(&edited("Fairness p", "Fairness LTL F p")), "Fairness formula");
}
