//! A formula as MCMAS prints it: with `&&` and `||`, and with parentheses around each operator.

use episat_encoders::logic::{Extension, Formula, FormulaId, Horizon, Quantifier, Relation, Specification, System};

/// One in a logic that MCMAS lacks stays as it was written.
pub fn formula_text(system: &System, specification: &Specification) -> String {
    let mut text = String::new();
    match write(system, specification.formula, &mut text) {
        Some(()) if matches!(specification.extension, None | Some(Extension::Reading(_))) => text,
        _ => specification.text.clone(),
    }
}

fn write(system: &System, id: FormulaId, text: &mut String) -> Option<()> {
    use Formula::*;
    let formulas = &system.formulas;
    let letter = |quantifier| if quantifier == Quantifier::All { "A" } else { "E" };
    let mut around = |before: &str, operands: &[FormulaId], between: &str| {
        text.push_str(before);
        text.push_str(&"(".repeat(operands.len().saturating_sub(2)));
        for (position, &operand) in operands.iter().enumerate() {
            text.push_str(if position > 0 { between } else { "" });
            write(system, operand, text)?;
            text.push_str(if position > 0 || operands.len() == 1 { ")" } else { "" });
        }
        Some(())
    };
    let mut temporal = |quantifier: &str, id: FormulaId| match formulas[id] {
        Next(body) => around(&format!("({quantifier}X "), &[body], ""),
        Finally(body) => around(&format!("({quantifier}F "), &[body], ""),
        Globally(body) => around(&format!("({quantifier}G "), &[body], ""),
        Until(left, right) => around(&format!("{quantifier}("), &[left, right], " U "),
        Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Release(..) | Paths(..)
        | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => None,
    };
    match formulas[id] {
        Constant(value) => around(&value.to_string(), &[], ""),
        Proposition(proposition) => around(&system.propositions[proposition].name, &[], ""),
        Red(agent) => around(&format!("{}.RedStates", system.agents[agent].name), &[], ""),
        Not(body) => {
            if let Red(agent) = formulas[body] {
                around(&format!("{}.GreenStates", system.agents[agent].name), &[], "")
            } else {
                around("(! ", &[body], "")
            }
        }
        And(ref operands) => around("(", operands, " && "),
        Or(ref operands) => around("(", operands, " || "),
        Implies(left, right) => around("(", &[left, right], " -> "),
        Paths(quantifier, Horizon::Infinite, body) => around(&format!("({} ", letter(quantifier)), &[body], ""),
        Paths(quantifier, Horizon::Finite, body) => temporal(letter(quantifier), body),
        Coalition(group, body) => temporal(&format!("<{}>", system.groups[group].name), body),
        Related(Quantifier::All, relation, body) => {
            let (operator, subject) = match relation {
                Relation::Agent(agent) => ("K", &system.agents[agent].name),
                Relation::Green(agent) => ("O", &system.agents[agent].name),
                Relation::Everyone(group) => ("GK", &system.groups[group].name),
                Relation::Distributed(group) => ("DK", &system.groups[group].name),
                Relation::Common(group) => ("GCK", &system.groups[group].name),
                Relation::Previous | Relation::Earlier => return None,
            };
            around(&format!("{operator}({subject}, "), &[body], "")
        }
        Related(Quantifier::Some, ..)
        | Next(_)
        | Finally(_)
        | Globally(_)
        | Until(..)
        | Release(..)
        | Timed(..)
        | Bound(..)
        | Strategy(..)
        | Same(..) => temporal("", id),
    }
}
