//! What an encoding may take, and why there can be none.

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// The most nodes and edges that the circuit may have. Each takes about ten bytes.
    pub size: usize,
    pub is_interrupted: &'a dyn Fn() -> bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodingError {
    #[error("past operators need the engine umc, bdd or explicit, or a QBF")]
    Past,
    #[error("the penczek-lomuscio encoding takes only formulas without the prefix LTL or CTL*")]
    NotBranching,
    #[error("the meski encoding takes only LTL formulas, and fairness conditions without modalities")]
    NotLinear,
    #[error("SYNC and RECALL need the encoding path-sets")]
    Memory,
    #[error("this takes CTLK with past operators, and no coalition or nested path operator")]
    BeyondCtl,
    #[error("a QBF takes CTLK with past operators and coalitions, and no nested path operator")]
    BeyondAtl,
    #[error("a coalition under Fairness has no encoding")]
    FairCoalition,
    #[error("--game takes only <g>G, <g>F and <g>U, with no modality inside")]
    NoSafetyGame,
    #[error(transparent)]
    NotParallel(#[from] NotParallel),
    #[error("the encoding is too large")]
    TooLarge,
    #[error("the encoding would have at least {steps} steps of the model, and the limit on its size allows {most}")]
    TooManySteps { steps: usize, most: usize },
    #[error("the encoding was interrupted")]
    Interrupted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotParallel {
    #[error("parallel steps need an interleaved system without clocks")]
    Synchronous,
    #[error("parallel steps need the encoding path-sets")]
    Encoding,
    #[error("parallel steps are not sound with a next-step operator, which counts single steps")]
    Next,
    #[error("parallel steps are not sound under SYNC and RECALL, where agents count single steps")]
    Memory,
    #[error(
        "parallel steps are not sound where a witness needs a path quantifier at every state of a path, \
         since a step passes over states"
    )]
    Branching,
}
