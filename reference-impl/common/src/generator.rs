use std::collections::BTreeSet;

use crate::Rng;

/// A program and its input.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Case {
    /// The program's text.
    pub source: String,
    /// What the program reads.
    pub input: String,
}

/// What the handout demands for a [`Case`], as a suite's `.out` and `.rc` would hold it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Answer {
    /// The expected output.
    pub output: String,
    /// The expected return code.
    pub code: u8,
    /// The suite's group whose task and rules judge this case, where the task's own do not.
    pub group: Option<&'static str>,
    /// A word that the error message must hold, on either stream.
    pub mention: Option<String>,
}

/// All that `grade fuzz` knows of a language.
pub trait Generator: Sync {
    /// A random case. Nearly all of them have an [`answer`](Self::answer).
    fn generate(&self, rng: &mut Rng) -> Case;

    /// The reference's answer, or `None` for a case that is no fair test: it outruns the step
    /// budget, touches behaviour that the handout leaves open, or holds more than one fault.
    /// Shrinking hands it arbitrary text.
    fn answer(&self, case: &Case) -> Option<Answer>;

    /// Variants that are one step simpler, boldest first. They need not be fair tests. The fuzzer
    /// itself tries dropping lines of the source and of the input.
    fn simplify(&self, case: &Case) -> Vec<Case>;

    /// The constructs that a case exercises, such as `DIV` or `plus-sign`. Shrunk findings with
    /// the same features count as one bug, so plumbing (assignment, printing) is left out unless
    /// there is nothing else.
    fn features(&self, case: &Case) -> BTreeSet<String>;
}
