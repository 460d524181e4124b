//! Keeping a suite right: finding its flaws, and writing its expected files.

mod bless;
mod confirm;
mod lint;
mod trials;

pub use bless::Blessing;

/// Something wrong with a suite.
#[derive(Debug, Clone)]
pub struct Flaw {
    /// What is wrong and what to do, said once for all flaws of its kind.
    pub kind: &'static str,
    /// Where, and the particulars.
    pub detail: String,
}

fn flaws(
    kind: &'static str,
    details: impl IntoIterator<Item = String>,
) -> impl Iterator<Item = Flaw> {
    details.into_iter().map(move |detail| Flaw { kind, detail })
}
