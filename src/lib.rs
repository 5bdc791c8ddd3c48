//! A model checker and SAT compiler for multi-agent systems in ISPL, with time and knowledge.
//!
//! ```
//! use episat::{Checker, Model, Options, Verdict};
//!
//! let model = Model::parse(
//!     "lamp.ispl",
//!     "Agent Lamp
//!        Vars: on : boolean; end Vars
//!        Actions = {press, wait};
//!        Protocol: Other : {press, wait}; end Protocol
//!        Evolution: on = true if Action = press; end Evolution
//!      end Agent
//!      Evaluation lit if Lamp.on = true; end Evaluation
//!      InitStates Lamp.on = false; end InitStates
//!      Formulae AG (lit -> K(Lamp, lit)); AF lit; end Formulae",
//! )?;
//! let mut checker = Checker::new(&model, Options::default())?;
//! assert_eq!(checker.check(1)?.verdict(), Verdict::True);
//! assert_eq!(checker.check(2)?.verdict(), Verdict::False);
//! # Ok::<(), episat::Error>(())
//! ```
#![warn(missing_docs)]

mod audit;
mod bench;
mod budget;
mod cli;
mod engines;
mod error;
mod families;
mod instance;
mod ispl;
mod markup;
mod model;
mod options;
mod outcome;
mod pictures;
mod problem;
mod semantics;
mod settings_file;
mod shorten;
mod simulation;
mod solver_files;
mod stored;
mod strategy;
mod symbolic;
mod synthesis;
mod text;
mod timed;
mod witness;

#[doc(hidden)]
pub use cli::run_command_line;
pub use engines::Checker;
pub use error::{Error, ErrorKind};
pub use model::Model;
pub use options::{Engine, Options};
pub use outcome::{Outcome, Verdict};
