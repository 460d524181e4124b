//! What a check of a suite finds.

/// Something wrong with a suite.
#[derive(Debug, Clone)]
pub struct Flaw {
    /// What is wrong and what to do, said once for all flaws of its kind.
    pub kind: &'static str,
    /// Where, and the particulars.
    pub detail: String,
}

impl Flaw {
    /// A flaw of `kind` for each of the `details`.
    pub fn each(
        kind: &'static str,
        details: impl IntoIterator<Item = String>,
    ) -> impl Iterator<Item = Self> {
        details.into_iter().map(move |detail| Self { kind, detail })
    }
}
