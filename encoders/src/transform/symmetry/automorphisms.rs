//! Automorphisms of a coloured graph, by colour refinement and singling out vertices (McKay and Piperno 2014).
//!
//! Colours are hashes, and the search may give up. Either can only lose an automorphism, since each is checked.

use rustc_hash::{FxHashMap, FxHashSet};

pub type Vertex = u32;

/// Directed, with labels on the edges.
#[derive(Default)]
pub struct Graph {
    pub colours: Vec<u64>,
    /// By vertex: each label with where the edge leads.
    pub edges: Vec<Vec<(u32, Vertex)>>,
}

type Colouring = Vec<u64>;

struct Search<'a> {
    graph: &'a Graph,
    size: usize,
    effort_left: usize,
    is_interrupted: &'a dyn Fn() -> bool,
}

fn mixed(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9E37_79B9_7F4A_7C15) * u128::from(b.wrapping_add(0xC2B2_AE3D_27D4_EB4F) | 1);
    (product >> 64) as u64 ^ product as u64 ^ b.rotate_left(17)
}

fn cell_sizes(colouring: &Colouring) -> FxHashMap<u64, u32> {
    let mut sizes = FxHashMap::default();
    colouring.iter().for_each(|&colour| *sizes.entry(colour).or_default() += 1);
    sizes
}

fn leader(leaders: &mut [usize], mut vertex: usize) -> usize {
    while leaders[vertex] != vertex {
        leaders[vertex] = leaders[leaders[vertex]];
        vertex = leaders[vertex];
    }
    vertex
}

/// Each has the image of every vertex.
pub fn generators(graph: &Graph, effort: usize, is_interrupted: &dyn Fn() -> bool) -> Vec<Vec<Vertex>> {
    let size = graph.colours.len() + graph.edges.iter().map(Vec::len).sum::<usize>();
    let (mut search, mut found) = (Search { graph, size, effort_left: effort, is_interrupted }, Vec::new());
    let mut colouring = search.refined(graph.colours.clone());
    // At each stage one more vertex is fixed, after its orbit under the rest has been found.
    while let Some(current) = colouring {
        let sizes = cell_sizes(&current);
        let Some(vertex) = current.iter().position(|colour| sizes[colour] > 1) else { break };
        colouring = search.singled_out(&current, vertex);
        let Some(fixed) = &colouring else { break };
        let mut leaders = Vec::from_iter(0..current.len());
        for other in (vertex + 1..current.len()).filter(|&other| current[other] == current[vertex]) {
            if leader(&mut leaders, other) != leader(&mut leaders, vertex)
                && let Some(image) =
                    search.singled_out(&current, other).and_then(|moved| search.matching(fixed, &moved))
            {
                for (from, &to) in image.iter().enumerate() {
                    let (from, to) = (leader(&mut leaders, from), leader(&mut leaders, to as usize));
                    leaders[from] = to;
                }
                found.push(image);
            }
        }
    }
    found
}

impl Search<'_> {
    /// Tells vertices apart by their neighbours until that gives no more colours.
    fn refined(&mut self, mut colouring: Colouring) -> Option<Colouring> {
        let mut count = 0;
        loop {
            self.effort_left = self.effort_left.checked_sub(self.size).filter(|_| !(self.is_interrupted)())?;
            let mut sums = vec![0u64; colouring.len()];
            for (from, edges) in self.graph.edges.iter().enumerate() {
                for &(label, to) in edges {
                    let (to, label) = (to as usize, 2 * u64::from(label));
                    sums[from] = sums[from].wrapping_add(mixed(colouring[to], label));
                    sums[to] = sums[to].wrapping_add(mixed(colouring[from], label + 1));
                }
            }
            colouring.iter_mut().zip(sums).for_each(|(colour, sum)| *colour = mixed(*colour, sum));
            let colours = FxHashSet::from_iter(colouring.iter().copied()).len();
            if std::mem::replace(&mut count, colours) >= colours {
                return Some(colouring);
            }
        }
    }

    fn singled_out(&mut self, colouring: &Colouring, vertex: usize) -> Option<Colouring> {
        self.effort_left.checked_sub(self.size)?;
        let mut colouring = colouring.clone();
        colouring[vertex] = mixed(colouring[vertex], 1);
        self.refined(colouring)
    }

    /// An automorphism that takes the one colouring to the other. It leaves alone what it can.
    fn matching(&mut self, from: &Colouring, to: &Colouring) -> Option<Vec<Vertex>> {
        let sizes = Some(cell_sizes(from)).filter(|sizes| *sizes == cell_sizes(to))?;
        let Some(vertex) = (0..from.len()).find(|&vertex| from[vertex] != to[vertex] && sizes[&from[vertex]] > 1)
        else {
            let having = FxHashMap::from_iter(to.iter().copied().zip(0..));
            let image =
                |(vertex, colour): (usize, &u64)| if to[vertex] == *colour { vertex as Vertex } else { having[colour] };
            return Some(from.iter().enumerate().map(image).collect())
                .filter(|image: &Vec<_>| self.is_automorphism(image));
        };
        let fixed = self.singled_out(from, vertex)?;
        let mut candidates = Vec::from_iter((0..to.len()).filter(|&other| to[other] == from[vertex]));
        candidates.sort_by_key(|&other| from[other] == to[other]);
        candidates
            .into_iter()
            .find_map(|other| self.singled_out(to, other).and_then(|moved| self.matching(&fixed, &moved)))
    }

    fn is_automorphism(&self, image: &[Vertex]) -> bool {
        let Graph { colours, edges } = self.graph;
        let sorted = |mut edges: Vec<(u32, Vertex)>| {
            edges.sort_unstable();
            edges
        };
        let is_kept = |(from, &to): (usize, &Vertex)| {
            let moved = edges[from].iter().map(|&(label, end)| (label, image[end as usize])).collect();
            colours[from] == colours[to as usize] && sorted(moved) == sorted(edges[to as usize].clone())
        };
        FxHashSet::from_iter(image).len() == image.len() && image.iter().enumerate().all(is_kept)
    }
}
