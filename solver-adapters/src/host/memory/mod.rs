//! The memory of this process: what the system grants, what is in use, and the limit that work is held to.

mod allocator;
mod cgroup;
mod gauge;
mod granted;
mod huge_pages;
mod usage;

pub use allocator::{Guarded, end_past_limit, has_stranded_thread, may_strand_this_thread};
pub use gauge::Gauge;
pub use granted::{default_limit, largest_limit, stack_bytes};
pub use huge_pages::allow_huge_pages;
pub use usage::return_free_pages;
