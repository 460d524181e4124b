//! Reads the teacher's tables (the roster, points and hand-in times) from CSV files and workbooks.

pub mod columns;
pub mod delimited;
pub mod entries;
pub mod error;
pub mod header;
pub mod override_columns;
pub mod point_columns;
pub mod row;
pub mod table;
pub mod titles;
pub mod workbook;
