//! Suites that were written for other courses and other runners.

mod checkers;
mod conventions;
mod expectations;
mod fixtures;
mod shrinking;
mod stages;
mod twins;
mod warnings;
