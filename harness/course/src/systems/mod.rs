//! The course systems whose exported tables and hand-in names this crate understands.
//!
//! To add a system, write a file that implements [`Export`], [`Naming`] or both, and list it here.

mod canvas;
mod classroom;
pub mod interface;
mod moodle;

use grade_results::Identity;

use self::interface::{Export, Naming, RowContext, RowKind};
use crate::hand_in::Clues;
use crate::tables::columns::ColumnTitles;
use crate::tables::header::Header;

/// The export formats. The first that recognises a header wins, so specific ones come first.
const EXPORTS: [&dyn Export; 4] = [
    &classroom::Classroom,
    &moodle::GradingWorksheet,
    &canvas::Canvas,
    &moodle::Gradebook,
];

const NAMINGS: [&dyn Naming; 2] = [&canvas::Canvas, &moodle::Moodle];

/// Returns the export format of a header, and corrects the meaning of its ambiguous titles.
pub fn recognise_export(header: &mut Header, titles: &ColumnTitles) -> Option<&'static dyn Export> {
    let has_standard_title = header.titles().iter().any(|title| is_standard_title(title));
    let found = EXPORTS
        .iter()
        .position(|export| export.recognises(header, has_standard_title));
    for (index, export) in EXPORTS.iter().enumerate() {
        export.adjust_columns(header, found == Some(index), titles);
    }
    found.map(|index| EXPORTS[index])
}

/// Returns true if any course system adds a column with this title to its exports.
pub fn is_standard_title(title: &str) -> bool {
    EXPORTS.iter().any(|export| export.is_standard_title(title))
}

/// Classifies a row of a table that is in the format `own`, or in none.
pub fn classify_row(own: Option<&dyn Export>, context: RowContext<'_>) -> RowKind {
    let own_system = own.map(Export::system_name);
    let mut kinds = EXPORTS
        .iter()
        .map(|export| export.classify_row(context, own_system == Some(export.system_name())));
    kinds
        .find(|kind| *kind != RowKind::Student)
        .unwrap_or(RowKind::Student)
}

/// Returns the course system that named a hand-in, if one did.
pub fn naming_of(clues: &Clues) -> Option<&'static dyn Naming> {
    NAMINGS.into_iter().find(|system| system.has_named(clues))
}

/// Returns the name that messages use for the course system that a hand-in came from.
pub fn name_for(clues: &Clues) -> &'static str {
    naming_of(clues).map_or("The course system", Naming::system_name)
}

/// Returns the user id in a hand-in's name, if a gradebook import needs that id.
pub fn user_id_in(clues: &Clues) -> Option<&str> {
    naming_of(clues)?.user_id_in(clues)
}

/// Stores a student's user id, unless they already have one.
pub fn fill_user_id(identity: &mut Identity, user_id: &str) {
    for system in NAMINGS {
        if let Some(field) = system
            .user_id_field(identity)
            .filter(|field| field.is_empty())
        {
            user_id.clone_into(field);
        }
    }
}

/// Copies to `identity` the user ids that it lacks and `other` has.
pub fn copy_user_ids(identity: &mut Identity, mut other: Identity) {
    for system in NAMINGS {
        if let (Some(own), Some(theirs)) = (
            system.user_id_field(identity),
            system.user_id_field(&mut other),
        ) && own.is_empty()
        {
            *own = std::mem::take(theirs);
        }
    }
}

/// Returns the name of the group, if the hand-in may be `owner`'s copy of a group's upload.
pub fn group_of_copy(clues: &Clues, owner: &Identity) -> Option<String> {
    NAMINGS
        .iter()
        .find_map(|system| system.group_of_copy(clues, owner))
}
