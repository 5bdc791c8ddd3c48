//! Does with a printed strategy what a user would: makes it the agents' protocols.

use serde_json::Value;

/// `strategy` is one element of the JSON output's `strategies`.
#[track_caller]
pub fn pasted_into(model: &str, strategy: &Value) -> String {
    let mut model = model.to_owned();
    for agent in strategy["agents"].as_array().unwrap_or_else(|| panic!("no agents in {strategy}")) {
        let lines = agent["protocol"].as_array().unwrap().iter().map(|line| format!("{}\n", line.as_str().unwrap()));
        let after = |from: usize, text: &str| from + model[from..].find(text).unwrap() + text.len();
        let start = after(after(0, &format!("Agent {}\n", agent["agent"].as_str().unwrap())), "Protocol:");
        let end = start + model[start..].find("end Protocol").unwrap();
        model.replace_range(start..end, &format!("\n{}", lines.collect::<String>()));
    }
    model
}
