//! A conjunction kept in clusters, and products with it that quantify each level as early as they can
//! (Burch, Clarke and Long 1991; Ranjan et al. 1995).

use rustc_hash::{FxHashMap, FxHashSet};

use crate::symbolic::bdd::{Bdd, BddManager, BddResult, Level, LevelSet};

const CALLS_PER_NODE: usize = 20;
const GROWTH_FACTOR: usize = 4;
/// Beyond this many clusters they are taken in the order of their levels.
const MOST_RANKED: usize = 400;

#[derive(Clone)]
struct Cluster {
    relation: Bdd,
    support: Vec<Level>,
    size: usize,
    /// Its join with the next cluster has been refused.
    is_apart: bool,
}

impl Cluster {
    fn new(diagrams: &BddManager, relation: Bdd) -> Cluster {
        let (size, support) = diagrams.size_and_support(&relation);
        Cluster { support, size, relation, is_apart: false }
    }
}

#[derive(Clone)]
pub struct Clusters {
    clusters: Vec<Cluster>,
    hidden: FxHashSet<Level>,
    /// Two clusters are joined if the result is this small, or not much larger than they are together.
    small: usize,
}

/// The clusters in order, each with the levels that no later one needs.
pub struct Schedule(Vec<(Bdd, LevelSet)>);

impl Clusters {
    /// The `hidden` levels occur in nothing that this is multiplied with, and are always quantified.
    pub fn new(
        diagrams: &BddManager,
        parts: impl Iterator<Item = Bdd>,
        hidden: FxHashSet<Level>,
        small: usize,
    ) -> BddResult<Clusters> {
        let mut clusters: Vec<Cluster> = parts.map(|part| Cluster::new(diagrams, part)).collect();
        clusters.retain(|cluster| cluster.relation != diagrams.truth);
        // The median level, since most parts also read a hub at the top.
        clusters.sort_by_cached_key(|cluster| {
            let mut depths = Vec::from_iter(cluster.support.iter().map(|&level| diagrams.depth(level)));
            depths.sort_unstable();
            depths.get(depths.len() / 2).copied()
        });
        let mut this = Clusters { clusters, hidden, small };
        this.join(diagrams)?;
        Ok(this)
    }

    /// Joins neighbours in rounds, so that the joins form a balanced tree.
    fn join(&mut self, diagrams: &BddManager) -> BddResult<()> {
        let mut users = FxHashMap::<Level, usize>::default();
        self.clusters
            .iter()
            .flat_map(|cluster| &cluster.support)
            .for_each(|&level| *users.entry(level).or_default() += 1);
        loop {
            let count = self.clusters.len();
            diagrams.report(format_args!("joining {count} parts of the step"));
            let mut pending = std::mem::take(&mut self.clusters).into_iter().peekable();
            while let Some(mut cluster) = pending.next() {
                if let Some(next) = pending.peek().filter(|_| !cluster.is_apart) {
                    match self.joined(diagrams, [&cluster, next], &mut users)? {
                        Some(joined) => {
                            cluster = joined;
                            pending.next();
                        }
                        None => cluster.is_apart = true,
                    }
                }
                self.clusters.push(cluster);
            }
            if self.clusters.len() == count {
                return Ok(());
            }
        }
    }

    fn joined(
        &self,
        diagrams: &BddManager,
        pair: [&Cluster; 2],
        users: &mut FxHashMap<Level, usize>,
    ) -> BddResult<Option<Cluster>> {
        let uses = |level: &Level| pair.iter().filter(|cluster| cluster.support.binary_search(level).is_ok()).count();
        let levels = || pair.iter().flat_map(|cluster| &cluster.support);
        let local = levels().filter(|level| self.hidden.contains(level) && users[level] == uses(level));
        let largest = self.small.max(3 * (pair[0].size + pair[1].size) / 2);
        let calls = (CALLS_PER_NODE * largest) as u64;
        let joined = diagrams.and_exists_within(
            &pair[0].relation,
            &pair[1].relation,
            &diagrams.level_set(local.copied()),
            calls,
        )?;
        let joined = joined.map(|relation| Cluster::new(diagrams, relation)).filter(|joined| joined.size <= largest);
        if let Some(joined) = &joined {
            levels().for_each(|level| *users.entry(*level).or_default() -= 1);
            joined.support.iter().for_each(|level| *users.entry(*level).or_default() += 1);
        }
        Ok(joined)
    }

    /// The same conjunction in clusters of up to this size, if that is much more than these were allowed.
    pub fn enlarged(&self, diagrams: &BddManager, small: usize) -> BddResult<Option<Clusters>> {
        let parts = self.clusters.iter().map(|cluster| cluster.relation.clone());
        let is_due = self.are_several() && small >= GROWTH_FACTOR * self.small;
        is_due.then(|| Clusters::new(diagrams, parts, self.hidden.clone(), small)).transpose()
    }

    /// Clusters that agree with these where `care` holds.
    pub fn simplified(&self, diagrams: &BddManager, care: &Bdd) -> BddResult<Clusters> {
        let parts: Vec<Bdd> =
            self.clusters.iter().map(|c| diagrams.simplify(&c.relation, care)).collect::<Result<_, _>>()?;
        Clusters::new(diagrams, parts.into_iter(), self.hidden.clone(), self.small)
    }

    pub fn are_several(&self) -> bool {
        self.clusters.len() > 1
    }

    /// For products with a function of the `present` levels, which also quantify the `quantified` ones.
    pub fn schedule(
        &self,
        diagrams: &BddManager,
        present: impl Iterator<Item = Level>,
        quantified: &[Level],
    ) -> Schedule {
        let mut users: FxHashMap<Level, usize> =
            quantified.iter().chain(&self.hidden).map(|&level| (level, 0)).collect();
        let levels = self.clusters.iter().flat_map(|cluster| &cluster.support);
        levels.for_each(|level| users.get_mut(level).into_iter().for_each(|count| *count += 1));
        let mut done: Vec<Level> = quantified.iter().copied().filter(|level| users[level] == 0).collect();
        let (mut present, mut rest): (FxHashSet<Level>, Vec<&Cluster>) =
            (present.collect(), self.clusters.iter().rev().collect());
        let mut steps = Vec::new();
        while !rest.is_empty() {
            // The one that frees the most levels and brings in the fewest.
            let gain =
                |level: &Level| isize::from(users.get(level) == Some(&1)) - isize::from(!present.contains(level));
            let ranked = if self.clusters.len() <= MOST_RANKED { 0 } else { rest.len() - 1 };
            let best = (ranked..rest.len()).max_by_key(|&at| rest[at].support.iter().map(gain).sum::<isize>());
            let cluster = rest.remove(best.unwrap_or(0));
            present.extend(&cluster.support);
            for level in &cluster.support {
                if let Some(count) = users.get_mut(level) {
                    *count -= 1;
                    done.extend((*count == 0).then_some(level));
                }
            }
            steps.push((cluster.relation.clone(), diagrams.level_set(done.drain(..))));
        }
        if steps.is_empty() {
            steps.push((diagrams.truth.clone(), diagrams.level_set(done)));
        }
        let schedule = Schedule(steps);
        debug_assert!(schedule.quantifies_after_last_use(diagrams), "a level is quantified too early");
        schedule
    }
}

impl Schedule {
    fn quantifies_after_last_use(&self, diagrams: &BddManager) -> bool {
        let mut gone = FxHashSet::<Level>::default();
        self.0.iter().all(|(cluster, quantified)| {
            let is_whole = diagrams.seems_free_of(cluster, |level| gone.contains(&level));
            gone.extend(quantified.levels());
            is_whole
        })
    }

    pub fn and_exists(&self, diagrams: &BddManager, function: Bdd) -> BddResult {
        self.0.iter().try_fold(function, |function, (cluster, levels)| diagrams.and_exists(&function, cluster, levels))
    }
}
