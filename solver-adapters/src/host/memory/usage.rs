//! The memory that is really in use, as the kernel counts it. Without `/proc` it reads as none.

use std::fs::File;
use std::io::Read;
use std::sync::OnceLock;

use crate::host::cleanup::registry;

/// Makes the program's allocator return its free pages, if that is not the C library's.
pub(super) static COLLECT: OnceLock<fn()> = OnceLock::new();

pub(super) fn page_bytes() -> usize {
    // SAFETY: `sysconf` touches no memory.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) }.max(1) as usize
}

/// The bytes of this process that are in memory. It does not allocate.
pub(super) fn resident() -> usize {
    resident_by("/proc/self/statm").unwrap_or(0)
}

/// The same for the solvers that run now, with all that they have started.
pub(super) fn resident_in_solvers() -> usize {
    let (mut pending, mut bytes) = (registry().process_groups.clone(), 0);
    while let Some(id) = pending.pop() {
        bytes += resident_by(&format!("/proc/{id}/statm")).unwrap_or(0);
        for thread in std::fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten() {
            let children = std::fs::read_to_string(thread.path().join("children")).unwrap_or_default();
            pending.extend(children.split_whitespace().filter_map(|child| child.parse::<u32>().ok()));
        }
    }
    bytes
}

fn resident_by(statm: &str) -> Option<usize> {
    let mut line = [0; 64];
    let length = File::open(statm).ok()?.read(&mut line).ok()?;
    let pages: usize = str::from_utf8(&line[..length]).ok()?.split(' ').nth(1)?.parse().ok()?;
    Some(pages * page_bytes())
}

/// Allocators keep what is freed for later, and until they return it, it counts as in use.
pub fn return_free_pages() {
    COLLECT.get().into_iter().for_each(|collect| collect());
    // SAFETY: it touches only the allocator's own memory, under its locks.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0)
    };
}
