mod archives;
mod downloads;
mod lateness;
mod tables;
