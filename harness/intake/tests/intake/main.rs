mod archives;
mod downloads;
mod large;
mod lateness;
mod tables;
