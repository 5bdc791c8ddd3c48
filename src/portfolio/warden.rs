//! Holds the engines to the memory limit, by what the process really uses.
//!
//! Nobody knows whose the memory is. So when it is full one engine after another is *evicted*, until the rest fit: its
//! stop fires, and it is thrown away with all that it holds. The others wait for that whenever they poll their stops.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use episat_solver_adapters::host::Stop;
use episat_solver_adapters::host::memory::Gauge;

use crate::task::Method;

const NAP: Duration = Duration::from_millis(1);

/// Tells at a given time whether some memory has to be given up.
type IsFull = Box<dyn Fn(Instant) -> bool + Send + Sync>;

pub(super) struct Warden {
    is_full: IsFull,
    tenants: Mutex<Vec<Weak<Tenant>>>,
}

enum Tenancy {
    /// The engine is new, and holds nothing.
    Vacant,
    Idle,
    /// In the race that has this stop.
    Working(Stop),
    Evicted,
}

/// A worker's engine, as the warden sees it.
pub(super) struct Tenant {
    pub warden: Arc<Warden>,
    method: Method,
    tenancy: Mutex<Tenancy>,
    /// Repeats the tenancy for polls, which are too many for a lock.
    is_evicted: AtomicBool,
    /// Makes an idle worker look at its tenancy.
    wake: Box<dyn Fn() + Send + Sync>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Warden {
    pub fn new(gauge: Gauge) -> Arc<Warden> {
        Warden::asking(move |now| gauge.is_full(now))
    }

    pub fn asking(is_full: impl Fn(Instant) -> bool + Send + Sync + 'static) -> Arc<Warden> {
        Arc::new(Warden { is_full: Box::new(is_full), tenants: Mutex::default() })
    }

    pub fn admit(self: &Arc<Self>, method: Method, wake: impl Fn() + Send + Sync + 'static) -> Arc<Tenant> {
        let tenancy = Mutex::new(Tenancy::Vacant);
        let tenant =
            Arc::new(Tenant { warden: self.clone(), method, tenancy, is_evicted: false.into(), wake: Box::new(wake) });
        let mut tenants = locked(&self.tenants);
        tenants.retain(|tenant| tenant.strong_count() > 0);
        tenants.push(Arc::downgrade(&tenant));
        tenant
    }

    pub fn is_full(&self, now: Instant) -> bool {
        (self.is_full)(now)
    }

    /// Evicts the next engine, unless one is on its way out, or the last has made enough room.
    fn make_room(&self) -> bool {
        let tenants = locked(&self.tenants);
        let present = tenants.iter().filter_map(Weak::upgrade);
        let next = present.filter_map(|tenant| Some((tenant.place_in_line()?, tenant))).min_by_key(|entry| entry.0);
        match next {
            Some((_, tenant)) if tenant.is_evicted() => false,
            Some((_, tenant)) if self.is_full(Instant::now()) => {
                tenant.evict();
                false
            }
            _ => true,
        }
    }
}

impl Tenant {
    /// Returns once there is room again, or this engine is evicted, or its work is no longer wanted.
    pub fn wait_for_room(&self, stop: &Stop) {
        while !stop.has_fired() && !self.warden.make_room() && !self.is_evicted() {
            std::thread::sleep(NAP);
        }
    }

    pub fn is_evicted(&self) -> bool {
        self.is_evicted.load(Ordering::Acquire)
    }

    /// It fails for an engine that is evicted, as does `rest`.
    pub fn work_in(&self, race: Stop) -> bool {
        self.change(Tenancy::Working(race))
    }

    pub fn rest(&self) -> bool {
        self.change(Tenancy::Idle)
    }

    /// Once the engine's memory has been returned.
    pub fn vacate(&self) {
        let mut tenancy = locked(&self.tenancy);
        *tenancy = Tenancy::Vacant;
        self.is_evicted.store(false, Ordering::Release);
    }

    fn change(&self, next: Tenancy) -> bool {
        let mut tenancy = locked(&self.tenancy);
        let may_stay = !matches!(*tenancy, Tenancy::Evicted);
        if may_stay {
            *tenancy = next;
        }
        may_stay
    }

    fn evict(&self) {
        let mut tenancy = locked(&self.tenancy);
        // It may have left by itself in the meantime.
        if !matches!(*tenancy, Tenancy::Vacant) {
            *tenancy = Tenancy::Evicted;
            self.is_evicted.store(true, Ordering::Release);
            (self.wake)();
        }
    }

    /// The least goes first. `explicit`, `search` and `bdd` keep to their shares by counting, so the excess is seldom theirs.
    fn place_in_line(&self) -> Option<u8> {
        Some(match (&*locked(&self.tenancy), self.method) {
            (Tenancy::Vacant, _) => return None,
            (Tenancy::Evicted, _) => 0,
            (Tenancy::Idle, _) => 1,
            (Tenancy::Working(race), _) if race.has_fired() => 1,
            (Tenancy::Working(_), Method::Aiger) => 2,
            (Tenancy::Working(_), Method::Explicit | Method::Search) => 4,
            (Tenancy::Working(_), Method::Bdd) => 5,
            (Tenancy::Working(_), _) => 3,
        })
    }
}
