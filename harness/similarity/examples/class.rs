//! Writes a generated class in Python, to measure `grade similar` on.
//! Every fiftieth hand-in is a disguised copy of the one before it.

#[path = "../tests/similarity/generated/mod.rs"]
mod generated;

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [size, folder] = arguments.as_slice() else {
        return Err("usage: class SIZE DIR".into());
    };
    for number in 1..=size.parse::<u64>()? {
        let (name, files) = match number % 50 {
            0 => (
                "disguised",
                generated::hand_in(number - 1, "py", &generated::DISGUISES),
            ),
            _ => ("sample", generated::hand_in(number, "py", &[])),
        };
        let hand_in = Path::new(folder).join(format!("{name}{number:04}"));
        fs::create_dir_all(&hand_in)?;
        files
            .iter()
            .try_for_each(|(path, text)| fs::write(hand_in.join(path), text))?;
    }
    Ok(())
}
