//! Tests of reading hand-ins, and of matching them to a course.

mod archives;
mod downloads;
mod large;
mod lateness;
mod tables;
