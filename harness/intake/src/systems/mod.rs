//! How course systems name what students hand in. Each system is a file, and a line in `SYSTEMS`
//! if an item's name alone tells whose it is.

mod canvas;
pub mod classroom;
pub mod gradescope;
mod label;
mod moodle;
mod plain;

pub use self::label::{Item, Label};
pub use self::moodle::{is_online_text, may_be_teammates, names_a_group};

/// Reads a name, if this system gave it.
type System = fn(Item<'_>) -> Option<Label>;

/// The first that knows a name reads it.
const SYSTEMS: &[System] = &[moodle::label, canvas::label];

/// What the name of a file or folder says. One that no system gave is taken for a login.
pub fn label(item: Item<'_>) -> Label {
    let by_system = SYSTEMS.iter().find_map(|system| system(item));
    by_system.unwrap_or_else(|| plain::label(item))
}
