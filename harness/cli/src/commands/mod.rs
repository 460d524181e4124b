//! One module for each subcommand.

pub mod check;
pub mod class;
mod class_files;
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
