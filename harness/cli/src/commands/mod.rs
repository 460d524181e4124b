pub mod doctor;
pub mod fuzz;
pub mod init;
pub mod manual;
pub mod run;
pub mod show;
pub mod suite;
