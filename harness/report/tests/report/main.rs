mod junit;
mod page;
mod sample;
mod text;
