//! A class's points as CSV files. Each course system has one module, listed in [`IMPORT_FORMATS`].

mod canvas;
mod format;
mod general;
mod moodle;

pub use self::canvas::canvas_gradebook;
pub use self::format::ImportFormat;
pub use self::general::gradebook;
pub use self::moodle::{moodle_gradebook, moodle_worksheet};

/// The files that are written for course systems to import.
pub const IMPORT_FORMATS: [ImportFormat; 3] =
    [canvas::GRADEBOOK, moodle::GRADEBOOK, moodle::WORKSHEET];
