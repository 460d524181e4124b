//! The subcommands, each in its own module.

pub mod check;
pub mod class;

pub mod doctor;
pub mod fuzz;
pub mod init;
pub mod manual;
pub mod merge;
pub mod run;
pub mod show;
pub mod shrink;
pub mod similar;
pub mod suite;
