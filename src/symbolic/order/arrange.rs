//! The order of the variables, from the dependencies alone.
//!
//! *Hubs*, which most of the model reads, come first. The others are arranged so that edges are short: the order of
//! declaration and two greedy walks are each improved by FORCE (Aloul, Markov and Sakallah 2003), and the best wins.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use episat_encoders::logic::System;

use super::anneal::Graph;
use super::dependencies::{Hypergraph, Vertex};
use super::is_permutation;
use crate::semantics::{Allowance, GaveUp};

const FORCE_ROUNDS: usize = 24;
const FEWEST_ANNEALED: usize = 32;
/// The weight of the edges that cross a place, in the mean. With less the order is good, and with more none is.
const CUTS_WORTH_ANNEALING: std::ops::Range<f64> = 8.0..45.0;
/// Wider edges say little about any two of their vertices.
const WIDEST_GUIDING_EDGE: usize = 16;
/// A hub has at least this many neighbours, and this many times those of the median variable or choice.
const HUB_NEIGHBOURS: usize = 10;
const HUB_FACTOR: usize = 3;
const SMALL_HUB_BITS: usize = 2;

pub struct Order {
    pub variables: Vec<usize>,
    /// By choice: how many of the variables come before it.
    pub choice_places: Vec<usize>,
}

/// With the variables `given` in their order, it only places the choices.
pub fn order(
    graph: &Hypergraph,
    system: &System,
    choice_count: usize,
    given: Option<Vec<usize>>,
    budget: &Allowance,
) -> Result<Order, GaveUp> {
    let variable_count = system.variables.len();
    let mut neighbours = vec![Vec::new(); variable_count + choice_count];
    for edge in graph.0.keys().filter(|edge| edge.len() <= WIDEST_GUIDING_EDGE) {
        edge.iter().for_each(|&vertex| neighbours[vertex as usize].extend(edge.iter().map(|&other| other as usize)));
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    // A choice that bears on very many variables says little about any of them, and makes none of them a hub.
    let choice_degree = hub_degree(neighbours[variable_count..].iter().map(Vec::len));
    let is_wide_choice = |vertex: usize| vertex >= variable_count && neighbours[vertex].len() >= choice_degree;
    let degree = |list: &Vec<usize>| list.iter().filter(|&&other| !is_wide_choice(other)).count();
    let degrees = Vec::from_iter(neighbours[..variable_count].iter().map(degree));
    let variable_degree = hub_degree(degrees.iter().copied());
    let is_hub =
        |vertex: usize| degrees.get(vertex).map_or_else(|| is_wide_choice(vertex), |&own| own >= variable_degree);

    let mut vertices = given.unwrap_or_default();
    for wanted in [true, false].into_iter().take(if vertices.is_empty() { 2 } else { 0 }) {
        let chosen: Vec<usize> = (0..neighbours.len()).filter(|&vertex| is_hub(vertex) == wanted).collect();
        vertices.extend(Arranger::new(graph, &chosen, variable_count).best(budget)?.into_iter().map(|at| chosen[at]));
    }
    let (mut variables, mut places) = (Vec::new(), vec![0; neighbours.len()]);
    for vertex in vertices {
        places[vertex] = variables.len();
        variables.extend((vertex < variable_count).then_some(vertex));
    }
    debug_assert!(is_permutation(variables.iter().copied(), variable_count), "each variable has one place");
    // A choice goes above all that it bears on, so that a diagram has to remember the choice and not its effects.
    // Only a small hub is cheaper to remember than all the choices that bear on it.
    let is_cheap = |variable: usize| is_hub(variable) && system.variables[variable].domain.bits() <= SMALL_HUB_BITS;
    let place = |choice: usize| {
        let near = neighbours[choice].iter().filter(|&&other| other < variable_count);
        let first = near.min_by_key(|&&variable| (is_cheap(variable), places[variable]));
        first.map_or(places[choice], |&variable| places[variable])
    };
    Ok(Order { choice_places: (variable_count..neighbours.len()).map(place).collect(), variables })
}

/// The fewest neighbours that a hub has among vertices with these.
fn hub_degree(degrees: impl Iterator<Item = usize>) -> usize {
    let mut degrees = Vec::from_iter(degrees);
    degrees.sort_unstable();
    HUB_NEIGHBOURS.max(HUB_FACTOR * degrees.get(degrees.len().saturating_sub(1) / 2).unwrap_or(&0))
}

/// A part of the hypergraph, with its vertices numbered anew.
struct Arranger {
    edges: Vec<(Vec<usize>, f32)>,
    edges_of: Vec<Vec<usize>>,
    variable_count: usize,
}

impl Arranger {
    fn new(graph: &Hypergraph, chosen: &[usize], variable_count: usize) -> Arranger {
        let mut part = Hypergraph::default();
        for (edge, &weight) in &graph.0 {
            part.add(
                edge.iter().filter_map(|&v| chosen.binary_search(&(v as usize)).ok()).map(|at| at as Vertex),
                weight,
            );
        }
        let renumbered = |(edge, weight): (Vec<Vertex>, f32)| (edge.iter().map(|&v| v as usize).collect(), weight);
        let edges: Vec<(Vec<usize>, f32)> = part.0.into_iter().map(renumbered).collect();
        let mut edges_of = vec![Vec::new(); chosen.len()];
        edges.iter().enumerate().for_each(|(id, edge)| edge.0.iter().for_each(|&vertex| edges_of[vertex].push(id)));
        Arranger { edges, edges_of, variable_count: chosen.partition_point(|&vertex| vertex < variable_count) }
    }

    fn best(&self, budget: &Allowance) -> Result<Vec<usize>, GaveUp> {
        let from_first = self.walk(0);
        let from_far_end = self.walk(from_first.last().copied().unwrap_or(0));
        let mut best = (f64::INFINITY, Vec::new());
        for mut order in [self.as_declared(), from_first, from_far_end] {
            for _ in 0..FORCE_ROUNDS {
                budget.check_time()?;
                let mut places = vec![0.0; order.len()];
                order.iter().enumerate().for_each(|(place, &vertex)| places[vertex] = place as f64);
                let span = self.span(&places);
                if span < best.0 {
                    best = (span, order.clone());
                }
                let pulled = self.pull(&places);
                if order.is_sorted_by_key(|&vertex| pulled[vertex]) {
                    break;
                }
                order.sort_by(|&a, &b| pulled[a].total_cmp(&pulled[b]));
            }
        }
        let mean_cut = best.0 / self.edges_of.len().max(1) as f64;
        if CUTS_WORTH_ANNEALING.contains(&mean_cut) && self.edges_of.len() >= FEWEST_ANNEALED {
            let (annealed, mut places) = (
                Graph { edges: &self.edges, edges_of: &self.edges_of }.annealed(best.1.clone()),
                vec![0.0; best.1.len()],
            );
            annealed.iter().enumerate().for_each(|(place, &vertex)| places[vertex] = place as f64);
            best.1 = if self.span(&places) < best.0 { annealed } else { best.1 };
        }
        debug_assert!(is_permutation(best.1.iter().copied(), self.edges_of.len()), "each vertex has one place");
        Ok(best.1)
    }

    /// With each choice beside the variable that shares its narrowest edge.
    fn as_declared(&self) -> Vec<usize> {
        let anchor = |vertex: usize| {
            let edges = self.edges_of[vertex].iter().map(|&edge| &self.edges[edge].0);
            let narrowest = edges.filter(|edge| edge[0] < self.variable_count).min_by_key(|edge| edge.len());
            narrowest.filter(|_| vertex >= self.variable_count).map_or(vertex, |edge| edge[0])
        };
        let mut order: Vec<usize> = (0..self.edges_of.len()).collect();
        order.sort_by_cached_key(|&vertex| anchor(vertex));
        order
    }

    /// Always takes the vertex that is tied most to those taken, and among equals the one touched last.
    fn walk(&self, start: usize) -> Vec<usize> {
        let count = self.edges_of.len();
        let (mut order, mut is_taken, mut ties) = (Vec::new(), vec![false; count], vec![0f32; count]);
        let mut queue: BinaryHeap<_> =
            (0..count).map(|vertex| (0, usize::from(vertex == start), Reverse(vertex))).collect();
        while let Some((_, _, Reverse(vertex))) = queue.pop() {
            if std::mem::replace(&mut is_taken[vertex], true) {
                continue;
            }
            order.push(vertex);
            let edges = self.edges_of[vertex].iter().map(|&edge| &self.edges[edge]);
            for (edge, weight) in edges.filter(|edge| edge.0.len() <= WIDEST_GUIDING_EDGE) {
                for &other in edge.iter().filter(|&&other| !is_taken[other]) {
                    ties[other] += weight / (edge.len() - 1) as f32;
                    let total: f32 = self.edges_of[other].len() as f32;
                    // Positive floats compare as their bits do.
                    queue.push(((ties[other] / total.sqrt()).to_bits(), order.len(), Reverse(other)));
                }
            }
        }
        order
    }

    fn span(&self, places: &[f64]) -> f64 {
        let span = |edge: &[usize]| {
            let places = edge.iter().map(|&vertex| places[vertex]);
            places.clone().fold(0.0, f64::max) - places.fold(f64::INFINITY, f64::min)
        };
        self.edges.iter().map(|(edge, weight)| f64::from(*weight) * span(edge)).sum()
    }

    /// For each vertex, the mean of the centres of its edges, where narrow edges pull harder.
    fn pull(&self, places: &[f64]) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); places.len()];
        for (edge, weight) in &self.edges {
            let centre = edge.iter().map(|&vertex| places[vertex]).sum::<f64>() / edge.len() as f64;
            let force = f64::from(*weight) / ((edge.len() - 1) as f64).powi(2);
            edge.iter().for_each(|&vertex| sums[vertex] = (sums[vertex].0 + force * centre, sums[vertex].1 + force));
        }
        sums.iter().zip(places).map(|(&(sum, force), &place)| if force > 0.0 { sum / force } else { place }).collect()
    }
}
