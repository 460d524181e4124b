//! Finds the code that hand-ins share: `files -> tokens -> fingerprints -> index -> pairs`.

mod answers;
mod clusters;
mod code;
mod compare;
mod decode;
mod duplicates;
mod fingerprints;
mod index;
mod kinds;
mod listing;
mod matches;
mod tokens;

pub use answers::{Answers, add_wrong_answers};
pub use code::{Code, SourceFile, Starter};
pub use compare::{HandIn, compare};
