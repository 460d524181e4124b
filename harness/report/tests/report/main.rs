//! Tests of the reports, made from sample results.

mod classroom;
mod junit;
mod page;
mod sample;
mod text;
