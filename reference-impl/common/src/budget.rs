use std::fmt;

/// The number of further steps that a program may take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Budget(u64);

/// The program used up its [`Budget`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OutOfSteps;

impl Budget {
    /// A budget that no program can use up.
    pub const UNLIMITED: Self = Self(u64::MAX);

    /// Returns a budget of this many steps.
    pub fn steps(steps: u64) -> Self {
        Self(steps)
    }

    /// Returns the budget after `steps` more steps, or `None` if it has too few.
    #[inline]
    pub fn after(self, steps: u64) -> Option<Self> {
        self.0.checked_sub(steps).map(Self)
    }

    /// Uses up one step.
    #[inline]
    pub fn step(&mut self) -> Result<(), OutOfSteps> {
        self.0 = self.0.checked_sub(1).ok_or(OutOfSteps)?;
        Ok(())
    }
}

impl From<Option<u64>> for Budget {
    fn from(steps: Option<u64>) -> Self {
        steps.map_or(Self::UNLIMITED, Self)
    }
}

impl fmt::Display for OutOfSteps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "the step budget is used up; raise --max-steps if the program should run longer",
        )
    }
}

impl std::error::Error for OutOfSteps {}
