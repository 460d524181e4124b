//! Tests of the reports, made from sample results.

mod junit;
mod page;
mod sample;
mod text;
