use std::collections::BTreeSet;

use crate::Rng;

/// A program and its input.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Case {
    /// The program's text.
    pub source: String,
    /// The program's input.
    pub input: String,
}

/// The result that the handout demands for a [`Case`], as a suite's `.out` and `.rc` would hold it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Answer {
    /// The expected output.
    pub output: String,
    /// The expected exit code.
    pub code: u8,
    /// The suite's group whose task and rules judge this case, if the task's own rules do not fit.
    pub group: Option<&'static str>,
    /// A word that the error message must hold, on either stream.
    pub mention: Option<String>,
}

/// The interface through which `grade fuzz` uses a language.
pub trait Generator: Sync {
    /// Returns a random case. Nearly all of them have an [`answer`](Self::answer).
    fn generate(&self, rng: &mut Rng) -> Case;

    /// Returns the reference's answer, or `None` if the case is not a fair test. A case is unfair
    /// if it exceeds the step budget, uses behaviour that the handout leaves open, or has more than
    /// one error. Shrinking calls this with arbitrary text.
    fn answer(&self, case: &Case) -> Option<Answer>;

    /// Returns variants that are one step simpler, with the largest changes first. They need not be
    /// fair tests. The fuzzer itself tries removing lines of the source and of the input.
    fn simplify(&self, case: &Case) -> Vec<Case>;

    /// Returns the constructs that a case uses, such as `DIV` or `plus-sign`. Shrunk findings with
    /// the same features count as one bug, so assignment and printing are left out unless there is
    /// nothing else.
    fn features(&self, case: &Case) -> BTreeSet<String>;
}
