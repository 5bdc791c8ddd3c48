//! Results for people: as text, as pictures and as pages.

mod explanation_text;
mod history_text;
mod library;
mod markup;
mod pictures;
mod region_text;
mod report;
mod strategy_text;
mod tables;
mod witness_text;

pub use explanation_text::{decision_words, plan_words, write_scope};
pub use markup::{dot_string, escaped, write_csv};
pub use pictures::{Scene, StateGraph, write_dot, write_page, write_svg};
pub use region_text::{DELAY, order_of_fractions, region_note, value_in_region, values_in_region};
pub use report::{Item, json_report, solver_steps, write_outcome};
pub use witness_text::{SOLVER_STEP, joint_action, values, write_text};
