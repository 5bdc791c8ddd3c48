//! Processes, limits, and files that appear whole. Nothing here knows of solvers.

mod cleanup;
mod colours;
mod excerpt;
pub(crate) mod foreign;
pub mod memory;
mod meter;
mod notes;
pub(crate) mod process;
mod programs;
mod save;
mod stop;
mod temporary_file;
mod whole_file;
mod whole_folder;
pub mod xz;

pub use cleanup::{clean_up_for_exit, install_signal_handlers, is_own_program};
pub(crate) use colours::without_colours;
pub(crate) use excerpt::excerpt;
pub use meter::Meter;
pub use notes::Notes;
pub use programs::{expand_home, own_path, set_own_path};
pub(crate) use programs::{find_executable, script_fault};
pub use save::staged;
pub use stop::{Pause, Stop};
pub(crate) use temporary_file::TemporaryFile;
pub use whole_file::WholeFile;
pub use whole_folder::WholeFolder;
