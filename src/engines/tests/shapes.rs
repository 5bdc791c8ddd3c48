//! Random models of the shapes that reductions look for. Each has a flaw now and then, which must keep them out.

use super::models::{ENVIRONMENT, Model, PROPOSITIONS, section};
use super::random::Random;

const NAMES: [&str; 3] = ["Ann", "Bob", "Cat"];

fn agent(name: &str, head: String, actions: &[String], protocol: &[String], evolution: &[String]) -> String {
    let (protocol, evolution) = (section("Protocol", protocol), section("Evolution", evolution));
    format!("Agent {name}\n{head}  Actions = {{{}}};\n{protocol}{evolution}end Agent\n", actions.join(", "))
}

fn words(text: &str) -> Vec<String> {
    text.split(' ').map(String::from).collect()
}

fn freely(actions: &[String]) -> Vec<String> {
    vec![format!("Other : {{{}}}", actions.join(", "))]
}

fn model(
    random: &mut Random,
    agents: &[&'static str],
    declarations: String,
    tests: &[String],
    initial: String,
) -> Model {
    let groups = ["g", "h"].map(|name| format!("  {name} = {{{}}};\n", random.non_empty_subset(agents, 40).join(", ")));
    Model {
        agents: agents.to_vec(),
        actions: Vec::new(),
        is_interleaved: false,
        variables: Vec::new(),
        declarations,
        evaluation: PROPOSITIONS.map(|name| format!("  {name} if {};\n", random.pick(tests))).concat(),
        initial,
        groups: groups.concat(),
    }
}

fn semantics(random: &mut Random) -> String {
    random.pick(&["", "Semantics = SingleAssignment;\n"]).into()
}

/// A variable or an action of the Environment picks the agent that moves.
pub fn scheduled(random: &mut Random) -> Model {
    let (is_by_action, picks) = (random.percent(50), words("run0 run1 run2 rest"));
    let turns = Vec::from_iter((0..3).map(|turn| format!("turn = {turn} if Action = run{turn}")));
    let mut text = semantics(random)
        + &agent(ENVIRONMENT, section("Obsvars", &words("turn:0..2")), &picks, &freely(&picks), &turns);
    let (mut tests, mut initial) = (vec!["Environment.turn = 1".to_owned()], vec!["Environment.turn < 2".to_owned()]);
    for (turn, name) in NAMES.into_iter().enumerate() {
        let runs =
            if is_by_action { format!("Environment.Action = run{turn}") } else { format!("Environment.turn = {turn}") };
        let line = |_| {
            let effect = random.pick(&["x = x + 1", "x = 0", "x = 2", "y = true", "y = false"]);
            let guard = random.pick(&["x < 2", "y = true", "Action = a", "Action = b", "Ann.Action = a", "x = 1"]);
            if random.percent(5) { format!("{effect} if {guard}") } else { format!("{effect} if {runs} and {guard}") }
        };
        let (evolution, actions) = (Vec::from_iter((0..4).map(line)), words("a b c"));
        let mut protocol = vec![random.pick(&["x < 2 : {a, b}", "y = false : {a, c}"]).into()];
        protocol.extend(random.percent(90).then(|| "Other : {b, c}".into()));
        text += &agent(name, section("Vars", &words("x:0..2 y:boolean")), &actions, &protocol, &evolution);
        tests.extend([format!("{name}.x = 2"), format!("{name}.y = true")]);
        initial.push(format!("{name}.x = 0 and {name}.y = false"));
    }
    model(random, &[ENVIRONMENT, "Ann", "Bob", "Cat"], text, &tests, initial.join(" and "))
}

/// One gene changes at a time.
pub fn boolean_network(random: &mut Random) -> Model {
    let (genes, mut evolution) = (words("a b c d e f"), Vec::new());
    let has_self_loops = random.percent(50);
    for gene in &genes {
        let update = format!(
            "({}{} {} {})",
            random.pick(&["", "~"]),
            random.pick(&genes),
            random.pick(&["&", "|"]),
            random.pick(&genes)
        );
        for value in [true, false] {
            let differs = if has_self_loops { String::new() } else { format!(" and {gene} = {}", !value) };
            evolution.push(format!("{gene} = {value} if {update} = {value}{differs}"));
        }
    }
    let variables = section("Vars", &Vec::from_iter(genes.iter().map(|gene| format!("{gene} : boolean"))));
    let text = agent("Ann", variables, &words("none"), &freely(&words("none")), &evolution);
    let tests = Vec::from_iter(genes.iter().map(|gene| format!("Ann.{gene} = true")));
    let initial = random.non_empty_subset(&tests, 50).join(" and ");
    model(random, &["Ann"], text, &tests, initial)
}

/// Data goes down a line of cells, and only some of its values are ever told apart.
pub fn channel(random: &mut Random) -> Model {
    let (cells, moves, sends) = (words("a b c"), words("pass lose"), words("left right wait"));
    let mut evolution = vec!["a = one if Ann.Action = left".to_owned(), "a = two if Ann.Action = right".to_owned()];
    evolution.push(
        random.pick(&["a = none if Ann.Action = wait", "a = none if b = one", "n = n + 1 if Action = lose"]).into(),
    );
    for pair in cells.windows(2) {
        let copies = ["one", "two", "none"]
            .map(|value| format!("{} = {value} if {} = {value} and Action = pass", pair[1], pair[0]));
        evolution.extend(if random.percent(50) {
            copies.to_vec()
        } else {
            vec![format!("{} = {} if Action = pass", pair[1], pair[0])]
        });
    }
    evolution.push(random.pick(&["n = n + 1 if n < 2", "n = 0 if c = none", "b = none if Action = lose"]).into());
    let variables =
        Vec::from_iter(cells.iter().map(|cell| format!("{cell} : {{one, two, none}}")).chain(words("n:0..2")));
    let mut text =
        semantics(random) + &agent(ENVIRONMENT, section("Vars", &variables), &moves, &freely(&moves), &evolution);
    let protocol =
        ["bit = true : {left, wait}".into(), format!("Other : {{right{}}}", random.pick(&[", wait", ", wait", ""]))];
    text += &agent(
        "Ann",
        section("Vars", &words("bit:boolean")),
        &sends,
        &protocol,
        &["bit = ~bit if Action = wait".into()],
    );
    text +=
        &agent("Bob", random.pick(&["", "  Lobsvars = {c};\n"]).into(), &words("idle"), &freely(&words("idle")), &[]);
    let tests = ["c = none", "b <> none", "c <> none", "a = none", "c = one"].map(|test| format!("Environment.{test}"));
    let initial = random.pick(&["a = none", "a <> two", "a = two", "a = Environment.b"]);
    let initial =
        format!("Environment.{initial} and Environment.b = none and Environment.c = none and Environment.n = 0");
    model(random, &[ENVIRONMENT, "Ann", "Bob"], text, &tests, initial)
}

/// Ann and Bob take turns to mark the cells of a ring. Marks may be taken back, so plays can go round.
pub fn board(random: &mut Random) -> Model {
    let (size, may_erase) = (random.pick(&[3, 4, 4]), random.percent(50));
    let mut evolution = vec!["turn = ~turn if turn = turn".to_owned()];
    let (mut variables, mut actions, mut protocol) = (words("turn:boolean"), words("pass"), Vec::new());
    for cell in 0..size {
        variables.push(format!("c{cell} : {{x, o, b}}"));
        actions.push(format!("m{cell}"));
        let passes = if may_erase { ", pass" } else { "" };
        protocol.push(format!("Environment.c{cell} {} : {{m{cell}{passes}}}", if may_erase { "<> o" } else { "= b" }));
        evolution.push(format!("c{cell} = x if turn = true and Ann.Action = m{cell}"));
        evolution
            .push(format!("c{cell} = {} if turn = false and Bob.Action = m{cell}", if may_erase { "b" } else { "o" }));
    }
    evolution.extend(random.percent(15).then(|| "c0 = b if c1 = x and turn = true".into()));
    protocol.extend(random.percent(80).then(|| "Other : {pass}".into()));
    let mut text = "Semantics = SingleAssignment;\n".to_owned()
        + &agent(ENVIRONMENT, section("Obsvars", &variables), &[], &[], &evolution);
    text.extend(["Ann", "Bob"].map(|name| agent(name, String::new(), &actions, &protocol, &[])));
    let pair = |mark: &str, gap: usize| {
        let pair =
            |cell: usize| format!("Environment.c{cell} = {mark} and Environment.c{} = {mark}", (cell + gap) % size);
        Vec::from_iter((0..size).map(pair)).join(" or ")
    };
    let tests = [pair("x", 1), pair("o", 1), pair("x", 2), pair("b", 1), "Environment.c0 = x".into()];
    let initial = Vec::from_iter((0..size).map(|cell| format!("Environment.c{cell} = b"))).join(" and ");
    model(random, &[ENVIRONMENT, "Ann", "Bob"], text, &tests, initial)
}

/// Three copies of one agent, and formulas that say the same of each.
pub fn copies_with_conjuncts(random: &mut Random) -> String {
    let (actions, flaw) = (words("a b"), random.below(9));
    let sets = NAMES.map(|name| format!("{name}.Action = a")).join(random.pick(&[" or ", " and "]));
    let lines = [format!("lamp = true if {sets}"), "lamp = false if lamp = true".into()];
    let mut text = agent(ENVIRONMENT, section("Vars", &words("lamp:boolean")), &[], &[], &lines);
    let line = |_| {
        format!(
            "x = {} if {}",
            random.below(3),
            random.pick(&["x = 0 and Action = a", "x = 1", "Action = b and x > 0", "x = 2"])
        )
    };
    let (evolution, sees) = (Vec::from_iter((0..3).map(line)), random.percent(50));
    let (mut propositions, mut initial) = (String::new(), vec!["Environment.lamp = false".to_owned()]);
    for name in NAMES {
        let has = |own: usize| name == "Cat" && flaw == own;
        let head =
            if sees != has(0) { "  Lobsvars = {lamp};\n" } else { "" }.to_owned() + &section("Vars", &words("x:0..2"));
        text +=
            &agent(name, head, &actions, &freely(&actions[usize::from(has(1))..]), &evolution[usize::from(has(2))..]);
        propositions += &format!("  at{name} if {name}.x = {};\n", 1 + usize::from(has(3)));
        initial.push(format!("{name}.x = {}", usize::from(has(4))));
    }
    let patterns =
        ["K(@, at@)", "(at@ -> AF !at@)", "(p -> K(@, p))", "EF at@", "(at@ -> K(@, !at#))", "AX !at@", "(!K(@, p))"];
    let formula = |_| {
        let (pattern, outer) = (random.pick(&patterns), random.pick(&["AG (%)", "%", "AG (p -> (%))"]));
        let each = (0..3).map(|at| pattern.replace('@', NAMES[at]).replace('#', NAMES[(at + 1) % 3]));
        outer.replace('%', &Vec::from_iter(each).join(" and "))
    };
    let (formulas, fairness) =
        (Vec::from_iter((0..4).map(formula)), Vec::from_iter((flaw == 5).then(|| "atCat".to_owned())));
    let model = model(random, &NAMES, text, &["Environment.lamp = true".into()], initial.join(" and "));
    model.text(&propositions, &fairness, &formulas)
}
