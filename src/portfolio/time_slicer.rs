//! More engines than cores: they take turns, and the one that has had the least of its share goes next.
//!
//! An engine offers its turn whenever it polls its stop, so none of them has to know of this.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use episat_solver_adapters::host::Pause;

/// In microseconds. A slice is an eighth of the time that the race has taken, within these bounds.
const SHORTEST_SLICE: u64 = 1500;
const LONGEST_SLICE: u64 = 20_000;
/// In microseconds: an engine's share changes once it has run for so long.
const FIRST_PHASE: u64 = 150_000;

/// An engine gets time in proportion to these, as far as one core can give it.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub at_first: u64,
    pub later: u64,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Status {
    #[default]
    Away,
    Waiting,
    Running,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    status: Status,
    microseconds: u64,
    /// The same, divided by its share.
    charged: u64,
}

pub(super) struct TimeSlicer {
    cores: usize,
    shares: Vec<Share>,
    start: Instant,
    slots: Mutex<Vec<Slot>>,
    has_changed: Condvar,
    /// By slot: when its turn began.
    since: Vec<AtomicU64>,
}

/// Gives the core back when it is dropped.
pub(super) struct Turn<'a>(&'a TimeSlicer, usize);

impl TimeSlicer {
    pub fn new(cores: usize, shares: Vec<Share>) -> TimeSlicer {
        let (since, slots) =
            (shares.iter().map(|_| AtomicU64::new(0)).collect(), Mutex::new(vec![Slot::default(); shares.len()]));
        TimeSlicer { cores, shares, start: Instant::now(), slots, has_changed: Condvar::new(), since }
    }

    pub fn take(&self, slot: usize) -> Turn<'_> {
        self.wait(slot, self.change(slot, Status::Waiting), &|_| ());
        Turn(self, slot)
    }

    /// Leaves the core to the others during a wait, which may be for one of them.
    pub fn step_aside(&self, slot: usize, pause: Pause, wait: impl FnOnce()) {
        drop(self.change(slot, Status::Away));
        pause(true);
        wait();
        self.wait(slot, self.change(slot, Status::Waiting), &|_| ());
        pause(false);
    }

    pub fn offer(&self, slot: usize, now: Instant, pause: Pause) {
        let now = now.saturating_duration_since(self.start).as_micros() as u64;
        if now > self.since[slot].load(Ordering::Relaxed) + (now / 8).clamp(SHORTEST_SLICE, LONGEST_SLICE) {
            self.wait(slot, self.change(slot, Status::Waiting), pause);
        }
    }

    fn now(&self) -> u64 {
        self.start.elapsed().as_micros() as u64
    }

    fn change(&self, slot: usize, status: Status) -> MutexGuard<'_, Vec<Slot>> {
        let mut slots = self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(&mut slots[slot].status, status) == Status::Running {
            let (own, Share { at_first, later }) = (&mut slots[slot], self.shares[slot]);
            let spent = self.now() - self.since[slot].load(Ordering::Relaxed);
            own.charged += spent / if own.microseconds < FIRST_PHASE { at_first } else { later };
            own.microseconds += spent;
            self.has_changed.notify_all();
        }
        slots
    }

    fn wait(&self, slot: usize, mut slots: MutexGuard<Vec<Slot>>, pause: Pause) {
        let must_wait = |slots: &mut Vec<Slot>| {
            let goes_first = |&other: &usize| match slots[other].status {
                Status::Waiting => (slots[other].charged, other) < (slots[slot].charged, slot),
                status => status == Status::Running,
            };
            (0..slots.len()).filter(goes_first).count() >= self.cores
        };
        if must_wait(&mut slots) {
            pause(true);
            slots = self.has_changed.wait_while(slots, must_wait).unwrap_or_else(PoisonError::into_inner);
            pause(false);
        }
        slots[slot].status = Status::Running;
        self.since[slot].store(self.now(), Ordering::Relaxed);
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        drop(self.0.change(self.1, Status::Away));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;

    use super::*;

    /// Each waits for all the others to have run, which takes handing over, and counts who runs beside it.
    #[test]
    fn everyone_gets_a_turn_and_no_more_run_than_there_are_cores() {
        for cores in [1, 2] {
            let (turns, started, running) = (
                TimeSlicer::new(cores, vec![Share { at_first: 1, later: 1 }; 4]),
                AtomicUsize::new(0),
                AtomicUsize::new(0),
            );
            let work = |slot: usize| {
                let _turn = turns.take(slot);
                started.fetch_add(1, Ordering::SeqCst);
                let mut most = 0;
                while started.load(Ordering::SeqCst) < 4 {
                    most = most.max(running.fetch_add(1, Ordering::SeqCst) + 1);
                    std::thread::yield_now();
                    running.fetch_sub(1, Ordering::SeqCst);
                    turns.offer(slot, Instant::now(), &|_| ());
                }
                most
            };
            let most = std::thread::scope(|scope| {
                let threads: Vec<_> = (0..4).map(|slot| scope.spawn(move || work(slot))).collect();
                threads.into_iter().map(|thread| thread.join().unwrap()).max()
            });
            assert!((1..=cores).contains(&most.unwrap()), "{most:?} ran on {cores} cores");
        }
    }
}
