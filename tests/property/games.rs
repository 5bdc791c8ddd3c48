//! Random models with so few strategies that all can be tried. Group `g` has the strategic agents, and `h` some of them.
//!
//! In the general random models the choice of a strategy seldom matters. Here the actions steer the Environment.

use super::models::{ENVIRONMENT, Model, section};
use super::random::Random;

/// At most 8 strategies and 4 states, which leaves room for nested quantifiers.
pub fn tiny(random: &mut Random) -> Model {
    game(random, 2, false)
}

/// At most 64 strategies and 12 states.
pub fn small(random: &mut Random) -> Model {
    game(random, 3, true)
}

/// A general random model, with its deadlocks and overflows, in which one agent is strategic.
pub fn general(random: &mut Random) -> Model {
    let model = Model::random(random);
    let strategic = random.pick(&model.agents[usize::from(model.actions[0].is_empty())..]);
    Model { groups: groups(&[strategic], &[strategic]), ..model }
}

fn game(random: &mut Random, places: usize, is_rich: bool) -> Model {
    let is_interleaved = random.percent(25);
    let remembers = is_rich && random.percent(50);
    let ann: &[&str] = if is_rich && !remembers { &["a", "b", "c"] } else { &["a", "b"] };
    let bob: &[&str] = &["a", "d"];
    // Interleaved, the Environment evolves only on actions that it takes part in.
    let environment: &[&str] = if is_interleaved { &["a", "b", "c", "d"] } else { &["left", "right"] };

    let mut evolution = Vec::new();
    for (place, action) in (0..places).flat_map(|place| ann.iter().map(move |action| (place, action))) {
        for _ in 0..random.pick(&[1, 1, 2]) {
            let trigger = match random.below(4) {
                0 if is_interleaved => format!("Action = {}", random.pick(environment)),
                _ if is_interleaved => format!("Action = {action}"),
                0 => format!("Ann.Action = {action} and Action = {}", random.pick(environment)),
                1 => format!("Ann.Action = {action} and Bob.Action = {}", random.pick(bob)),
                _ => format!("Ann.Action = {action}"),
            };
            let (next, lamp) = (random.below(places), random.percent(50));
            evolution.push(format!("place = {next} and lamp = {lamp} if place = {place} and {trigger}"));
        }
    }
    let mut declarations = String::from(if is_interleaved { "Semantics = Interleaved;\n" } else { "" });
    let variables = [format!("place : 0..{}", places - 1), "lamp : boolean".into()];
    declarations += &format!("Agent {ENVIRONMENT}\n{}", section("Vars", &variables));
    declarations += &behaviour(environment, &[format!("Other : {{{}}}", environment.join(", "))], &evolution);
    declarations += &player(random, "Ann", ann, 85, remembers);
    declarations += &player(random, "Bob", bob, if is_rich { 50 } else { 0 }, false);

    let mut initial = random.pick(&["place = 0 and Environment.lamp = false", "place = 0", "lamp = false"]);
    if random.percent(40) {
        initial = "place = 0 and Environment.lamp = true";
    }
    let strategic = random.pick::<&[&str]>(&[&["Ann"], &["Ann", "Bob"], &["Ann", "Bob"]]);
    let propositions =
        [("p", "place = 0"), ("q", "place = 1"), ("r", "lamp = true"), ("s", "place > 0 and Environment.lamp = false")];
    Model {
        agents: vec![ENVIRONMENT, "Ann", "Bob"],
        actions: [environment, ann, bob].map(|actions| actions.iter().map(|&action| action.into()).collect()).into(),
        is_interleaved,
        // No property of games asks for them.
        variables: Vec::new(),
        declarations,
        evaluation: propositions.map(|(name, test)| format!("  {name} if Environment.{test};\n")).concat(),
        initial: format!("Environment.{initial}{}", if remembers { " and Ann.memory = false" } else { "" }),
        groups: groups(strategic, &random.non_empty_subset(strategic, 50)),
    }
}

fn player(random: &mut Random, name: &str, actions: &[&str], chance_to_see: usize, remembers: bool) -> String {
    let mut text = format!("Agent {name}\n");
    let mut protocol = vec![format!("Other : {{{}}}", actions.join(", "))];
    if random.percent(chance_to_see) {
        text += "  Lobsvars = {lamp};\n";
        if random.percent(30) {
            let allowed = random.non_empty_subset(actions, 60).join(", ");
            protocol.insert(0, format!("Environment.lamp = {} : {{{allowed}}}", random.percent(50)));
            // Without `Other` there is a local state in which no strategy has anything to pick.
            protocol.truncate(if random.percent(25) { 1 } else { 2 });
        }
    }
    let mut evolution = Vec::new();
    if remembers {
        text += &section("Vars", &["memory : boolean".into()]);
        evolution.extend([true, false].map(|value| format!("memory = {value} if Action = {}", random.pick(actions))));
    }
    text + &behaviour(actions, &protocol, &evolution)
}

fn behaviour(actions: &[&str], protocol: &[String], evolution: &[String]) -> String {
    let (protocol, evolution) = (section("Protocol", protocol), section("Evolution", evolution));
    format!("  Actions = {{{}}};\n{protocol}{evolution}end Agent\n", actions.join(", "))
}

fn groups(strategic: &[&str], some: &[&str]) -> String {
    format!("  g = {{{}}};\n  h = {{{}}};\n", strategic.join(", "), some.join(", "))
}
