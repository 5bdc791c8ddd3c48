//! Huge pages make large tables faster, but each takes long to clear. So the program does without until it has one.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// In bytes.
pub(super) const LARGE_TABLE: usize = 4 << 20;

static ARE_PUT_OFF: AtomicBool = AtomicBool::new(false);

/// Whether the call has succeeded with the answer 0.
#[cfg(target_os = "linux")]
fn is_zero(request: libc::c_int, flag: libc::c_ulong) -> bool {
    let none: libc::c_ulong = 0;
    // SAFETY: the requests below touch only a flag of this process.
    unsafe { libc::prctl(request, flag, none, none, none) == 0 }
}

/// If the user has forbidden them, they stay so.
pub(super) fn put_off() {
    #[cfg(target_os = "linux")]
    ARE_PUT_OFF.store(is_zero(libc::PR_GET_THP_DISABLE, 0) && is_zero(libc::PR_SET_THP_DISABLE, 1), Relaxed);
}

/// Also before another program is started, since it would inherit the setting.
#[cold]
pub fn allow_huge_pages() {
    if ARE_PUT_OFF.load(Relaxed) {
        #[cfg(target_os = "linux")]
        is_zero(libc::PR_SET_THP_DISABLE, 0);
        ARE_PUT_OFF.store(false, Relaxed);
    }
}
