//! Simulated annealing of an order, for shorter edges. It is worth its time where FORCE leaves them long.

/// The random numbers are fixed, so that a model has the same order everywhere.
const SEED: u64 = 1;
/// Visits of a vertex in an edge.
const VISITS_PER_VERTEX: usize = 30_000;
const MOST_VISITS: usize = 5_000_000;
const STAGES: usize = 30;
const COOLING: f32 = 0.87;

/// Edges with their weights, and by vertex the edges that have it.
pub struct Graph<'a> {
    pub edges: &'a [(Vec<usize>, f32)],
    pub edges_of: &'a [Vec<usize>],
}

impl Graph<'_> {
    /// What the edges of a vertex weigh, each times its length.
    fn span_at(&self, vertex: usize, places: &[u32], visits: &mut usize) -> f32 {
        let span = |&edge: &usize| {
            let (vertices, weight) = &self.edges[edge];
            let ends = |(first, last): (u32, u32), &own: &usize| (first.min(places[own]), last.max(places[own]));
            let (first, last) = vertices.iter().fold((u32::MAX, 0), ends);
            *visits += vertices.len();
            weight * (last - first) as f32
        };
        self.edges_of[vertex].iter().map(span).sum()
    }

    pub fn annealed(&self, mut order: Vec<usize>) -> Vec<usize> {
        let (count, mut random, mut places) = (order.len(), fastrand::Rng::with_seed(SEED), vec![0; order.len()]);
        order.iter().zip(0..).for_each(|(&vertex, place)| places[vertex] = place);
        let weight_per_vertex = self.edges.iter().map(|edge| edge.1).sum::<f32>() / count as f32;
        // How far apart the vertices that change places may be. The temperature falls with it.
        let mut reach = count as f32;
        for _ in 0..STAGES {
            reach *= COOLING;
            let (temperature, mut visits) = (weight_per_vertex * reach / 10.0, 0);
            while visits < (VISITS_PER_VERTEX * count).min(MOST_VISITS) / STAGES {
                let first = random.u32(..count as u32 - 1) as usize;
                let second = (first + 1 + random.u32(..reach as u32 / 2 + 3) as usize).min(count - 1);
                let pair = [order[first], order[second]];
                let mut span =
                    |places: &[u32]| pair.iter().map(|&own| self.span_at(own, places, &mut visits)).sum::<f32>();
                let before = span(&places);
                places.swap(pair[0], pair[1]);
                let rise = span(&places) - before;
                // Close to the usual exponential chance, in arithmetic that is the same on every machine.
                if rise <= temperature * (1.0 / (random.f32() + 0.02) - 1.0).min(4.0) / 2.0 {
                    order.swap(first, second);
                } else {
                    places.swap(pair[0], pair[1]);
                }
                visits += 1;
            }
        }
        order
    }
}
