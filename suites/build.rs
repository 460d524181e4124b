//! Lists the folders that hold a `suite.toml`, and rebuilds the crate when a test changes.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=.");
    let mut entries = Vec::new();
    for entry in fs::read_dir(".")? {
        let entry = entry?;
        if entry.path().join("suite.toml").is_file() {
            let name = entry.file_name().to_string_lossy().into_owned();
            entries.push(format!(
                "(\"{name}\", include_dir::include_dir!(\"$CARGO_MANIFEST_DIR/{name}\")),"
            ));
        }
    }
    entries.sort();
    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(
        Path::new(&out).join("suites.rs"),
        format!("&[{}]", entries.concat()),
    )
}
