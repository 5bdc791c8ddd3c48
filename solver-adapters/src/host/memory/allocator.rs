//! The last resort of a program, for memory that runs out where no stop is polled. A library must not install it.
//!
//! An allocation can neither fail nor unwind without aborting. So an engine's thread that is refused memory, or goes on
//! taking it past the limit, is *stranded*: it sleeps for ever, and the program reports what it has found until then.
//! On any other thread the program ends with a message.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};
use std::time::Duration;

use super::gauge::{LEAST_LIMIT, time_to_fill};
use super::granted::{address_space, physical};
use super::huge_pages::{self, LARGE_TABLE, allow_huge_pages};
use super::usage::{COLLECT, page_bytes, resident, return_free_pages};
use crate::host::cleanup::clean_up_and_exit;

/// A fast allocator reserves address space by the gigabyte and never returns it, which starves the solver's `malloc`.
const AMPLE_ADDRESS_SPACE: usize = 8 << 30;
/// The C library reserves 64 MiB for each heap, and would make one for each thread.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
const ADDRESS_SPACE_PER_HEAP: usize = 512 << 20;
const LEAST_BETWEEN_SAMPLES: usize = 256 << 10;
const MOVED_AT_ONCE: usize = 2 << 20;

/// The resident bytes past which no thread may go on.
static CEILING: AtomicUsize = AtomicUsize::new(usize::MAX);
static EXIT_CODE: AtomicU8 = AtomicU8::new(2);
static HAVE_ENGINES_STARTED: AtomicBool = AtomicBool::new(false);
static HAS_STRANDED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static MAY_STRAND: Cell<bool> = const { Cell::new(false) };
    /// Only engines sample. The other threads have verdicts to report.
    static BYTES_UNTIL_SAMPLE: Cell<usize> = const { Cell::new(usize::MAX) };
    static WAS_PAST_CEILING: Cell<bool> = const { Cell::new(false) };
}

/// Holds the program to a limit from now on, and sets the exit code for when it cannot go on.
pub fn end_past_limit(limit: Option<usize>, exit_code: u8) {
    let limit = limit.unwrap_or(usize::MAX).max(LEAST_LIMIT);
    CEILING.store(limit.saturating_add(limit / 12).min(physical() / 10 * 9), Relaxed);
    EXIT_CODE.store(exit_code, Relaxed);
    // Without the thread, only a refused allocation is caught before the engines start.
    let _ = std::thread::Builder::new().name("memory".into()).stack_size(256 << 10).spawn(watch_until_engines_start);
}

/// Reading a model polls no stop, and fills large blocks between its allocations.
fn watch_until_engines_start() {
    while !HAVE_ENGINES_STARTED.load(Relaxed) {
        match room_below_ceiling() {
            0 => run_out(),
            room => std::thread::sleep(time_to_fill(room)),
        }
    }
}

fn room_below_ceiling() -> usize {
    let room = || CEILING.load(Relaxed).saturating_sub(resident());
    Some(room()).filter(|&room| room > 0).unwrap_or_else(|| {
        return_free_pages();
        room()
    })
}

/// Promises that whoever waits for this thread asks [`has_stranded_thread`].
pub fn may_strand_this_thread() {
    MAY_STRAND.set(true);
    BYTES_UNTIL_SAMPLE.set(0);
    HAVE_ENGINES_STARTED.store(true, Relaxed);
}

/// If so, its memory and its locks are lost, and no more work should start.
pub fn has_stranded_thread() -> bool {
    HAS_STRANDED.load(Relaxed)
}

extern "C" fn run_out() {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if MAY_STRAND.get() {
        HAS_STRANDED.store(true, Relaxed);
    } else if !IS_ENDING.swap(true, Relaxed) {
        let message = b"error: the memory limit was reached\n";
        // SAFETY: the pointer and the length describe `message`. Rust's standard error may be locked by this thread.
        unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
        clean_up_and_exit(EXIT_CODE.load(Relaxed));
    } else {
        // Perhaps the cleaning up has itself run out.
        signal_hook::low_level::exit(EXIT_CODE.load(Relaxed).into());
    }
    loop {
        std::thread::sleep(Duration::from_secs(3600));
    }
}

#[inline]
fn charge(bytes: usize) {
    if bytes >= LARGE_TABLE {
        allow_huge_pages();
    }
    match BYTES_UNTIL_SAMPLE.get().checked_sub(bytes) {
        Some(left) => BYTES_UNTIL_SAMPLE.set(left),
        None => sample(),
    }
}

#[cold]
fn sample() {
    let room = room_below_ceiling();
    BYTES_UNTIL_SAMPLE.set((room / 4).max(LEAST_BETWEEN_SAMPLES));
    // Between two samples, work that polls its stop has noticed, and has given up in good order.
    if WAS_PAST_CEILING.replace(room == 0) && room == 0 {
        run_out();
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        run_out();
    }
    block
}

/// The answer never changes, so each block goes back to the allocator that it came from.
#[inline]
fn is_cramped() -> bool {
    static ANSWER: AtomicU8 = AtomicU8::new(0);
    if ANSWER.load(Relaxed) == 0 {
        // The first allocation comes before the second thread.
        ANSWER.store(1 + u8::from(address_space().is_some_and(|bytes| bytes < AMPLE_ADDRESS_SPACE)), Relaxed);
    }
    ANSWER.load(Relaxed) == 2
}

/// An allocator with the last resort around it.
pub struct Guarded<A>(pub A);

impl<A> Guarded<A> {
    /// Extends the last resort to the embedded solver. `collect` makes the inner allocator return its free pages.
    pub fn start(&self, collect: fn()) {
        unsafe extern "C" {
            /// `std::set_new_handler`, which has this name in both C++ libraries.
            #[link_name = "_ZSt15set_new_handlerPFvvE"]
            fn set_new_handler(handler: extern "C" fn()) -> Option<extern "C" fn()>;
        }
        // SAFETY: a handler may end the program or never return.
        unsafe { set_new_handler(run_out) };
        huge_pages::put_off();
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        if let Some(bytes) = address_space().filter(|_| is_cramped()) {
            // SAFETY: it only sets a number.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, (bytes / ADDRESS_SPACE_PER_HEAP).max(1) as libc::c_int) };
        }
        if !is_cramped() {
            COLLECT.get_or_init(|| collect);
        }
    }
}

// SAFETY: every block comes from one of two allocators and goes back to the same, and nothing here unwinds.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Guarded<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        charge(layout.size());
        // SAFETY: here and below, the caller's promises are those that the inner call needs.
        granted(unsafe { if is_cramped() { System.alloc(layout) } else { self.0.alloc(layout) } })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        charge(layout.size());
        // SAFETY: as above.
        granted(unsafe { if is_cramped() { System.alloc_zeroed(layout) } else { self.0.alloc_zeroed(layout) } })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { if is_cramped() { System.dealloc(block, layout) } else { self.0.dealloc(block, layout) } }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        charge(size);
        // SAFETY: as above. The new block is larger than the old one, which is ours until it is freed.
        unsafe {
            if is_cramped() {
                granted(System.realloc(block, layout, size))
            } else if size > layout.size() && layout.size() > CEILING.load(Relaxed) / 32 {
                let larger = granted(self.0.alloc(Layout::from_size_align_unchecked(size, layout.align())));
                move_pages(block, larger, layout.size());
                self.0.dealloc(block, layout);
                larger
            } else {
                granted(self.0.realloc(block, layout, size))
            }
        }
    }
}

/// Copies a block and returns its pages on the way, so that a table that grows is never in memory twice.
///
/// # Safety
/// The caller owns both blocks, which do not overlap and have at least this length. The source's contents are lost.
#[cold]
unsafe fn move_pages(source: *mut u8, target: *mut u8, length: usize) {
    let mut done = 0;
    while done < length {
        let end = ((source.addr() + done + 1).next_multiple_of(MOVED_AT_ONCE) - source.addr()).min(length);
        // SAFETY: the piece lies within both blocks, and only pages that lie wholly within it are returned.
        unsafe {
            let (piece, size) = (source.add(done), end - done);
            piece.copy_to_nonoverlapping(target.add(done), size);
            let skipped = piece.align_offset(page_bytes()).min(size);
            libc::madvise(
                piece.add(skipped).cast(),
                (size - skipped) / page_bytes() * page_bytes(),
                libc::MADV_DONTNEED,
            );
        }
        done = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moved_block_arrives_whole_and_its_neighbours_stay() {
        let pattern = Vec::from_iter((0..2 * MOVED_AT_ONCE + 10_000).map(|place| (place % 251) as u8 + 1));
        for (start, length) in [(1, 100), (17, 9000), (4097, 2 * MOVED_AT_ONCE + 5)] {
            let (mut source, mut target) = (pattern.clone(), vec![0; length]);
            // SAFETY: both ranges lie within their vectors.
            unsafe { move_pages(source.as_mut_ptr().add(start), target.as_mut_ptr(), length) };
            let end = start + length;
            assert!(target == pattern[start..end]);
            assert!(source[..start] == pattern[..start] && source[end..] == pattern[end..]);
        }
    }
}
