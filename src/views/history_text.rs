//! Two histories side by side, with what the agents who cannot tell them apart saw of each.

use std::io::{self, Write};

use episat_encoders::logic::{AgentId, Memory, System};

use super::witness_text::{list, value};
use crate::evidence::{Link, Subject, Witness, history};
use crate::task::counted;

/// For one time. The JSON form has everything.
const MOST_LINES: usize = 12;

/// The path with this number is the second history.
pub(super) fn write_histories(
    system: &System,
    witness: &Witness,
    (number, link, agents): (usize, &Link, &[AgentId]),
    out: &mut dyn Write,
) -> io::Result<()> {
    let (paths, seen) = (&witness.paths, system.pooled_state(agents));
    let ends = [(link.path, link.position), (number, paths[number].states.len() - 1)];
    let histories = ends.map(|end| history(paths, end));
    let state = |side: usize, time: usize| &paths[histories[side][time].0].states[histories[side][time].1];
    let mut rows =
        vec![["time".into(), format!("up to {}.{}", ends[0].0, ends[0].1), format!("up to {number}.{}", ends[1].1)]];
    for time in 0..histories[0].len().min(histories[1].len()) {
        let is_new = |v: usize| time == 0 || (0..2).any(|side| state(side, time)[v] != state(side, time - 1)[v]);
        let is_unseen = |v: &usize| seen.binary_search(v).is_err();
        let unseen = (0..system.variables.len()).filter(|v| is_unseen(v) && state(0, time)[*v] != state(1, time)[*v]);
        let [shown, hidden] =
            [seen.clone(), unseen.collect()].map(|own| Vec::from_iter(own.into_iter().filter(|&v| is_new(v))));
        let lines = |side: usize| {
            let mut lines = Vec::from_iter(shown.is_empty().then(|| "sees no change".to_owned()));
            for (word, variables) in [("sees", &shown), ("unseen", &hidden)] {
                let line = |&variable: &usize| format!("{word} {}", value(system, state(side, time), variable));
                lines.extend(variables.iter().take(MOST_LINES).map(line));
                let more = variables.len().saturating_sub(MOST_LINES);
                lines.extend((more > 0).then(|| format!("and {}", counted(more, "other variable"))));
            }
            lines
        };
        let times = std::iter::once(time.to_string()).chain(std::iter::repeat(String::new()));
        rows.extend(times.zip(lines(0)).zip(lines(1)).map(|((time, left), right)| [time, left, right]));
    }
    let memory = if let Subject::Formula(at) = witness.subject { system.specifications[at].memory() } else { None };
    let (together, they) = if agents.len() == 1 { ("", "it") } else { (" together", "they") };
    let means = match memory {
        Some(Memory::Recall) => format!("by all that {they} saw"),
        Some(Memory::Clock) | None => format!("by the time and by what {they} saw last"),
    };
    let who = list(agents.iter().map(|&agent| system.agents[agent].name.clone()), "no agent");
    writeln!(out, "    {who}{together} cannot tell these histories apart {means}:")?;
    let width = rows.iter().map(|row| row[1].chars().count()).max().unwrap_or(0);
    rows.iter().try_for_each(|[time, left, right]| writeln!(out, "    {time:>6} | {left:width$} | {right}"))
}
