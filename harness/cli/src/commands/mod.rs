pub mod doctor;
pub mod fuzz;
pub mod run;
pub mod show;
pub mod suite;
