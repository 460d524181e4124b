//! The findings of a check of a suite.

/// Something wrong with a suite.
#[derive(Debug, Clone)]
pub struct Flaw {
    /// The problem and its fix. All flaws of one kind share this text.
    pub kind: &'static str,
    /// The place of this flaw, and its details.
    pub detail: String,
}

impl Flaw {
    /// Returns a flaw of `kind` for each of the `details`.
    pub fn each(
        kind: &'static str,
        details: impl IntoIterator<Item = String>,
    ) -> impl Iterator<Item = Self> {
        details.into_iter().map(move |detail| Self { kind, detail })
    }
}
