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

mod api;
mod cli;
mod engines;
mod evidence;
mod families;
mod instance;
mod ispl;
mod portfolio;
mod semantics;
mod strategic;
mod symbolic;
mod task;
mod tools;
mod views;

pub use api::{
    Answer, Certificate, Checker, Control, Decoded, Diagnostic, EmitOptions, Engine, Error, ErrorKind, Format,
    Instance, Model, Options, Outcome, Replay, Validity, Value, Verdict, Verification, Witness, WitnessPath, families,
    generate,
};
#[doc(hidden)]
pub use cli::{run_as_script, run_command_line};
