mod archives;
mod downloads;
mod packing;
