//! The harness's modules and crates depend on one another in one direction.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use regex::Regex;

use crate::support::*;

type Module = Vec<String>;

/// Each module of the crate whose sources are in `folder`, with those of the crate that it names.
fn imports(folder: &Path) -> BTreeMap<Module, BTreeSet<Module>> {
    let mut sources = BTreeMap::new();
    for entry in walkdir::WalkDir::new(folder).into_iter().flatten() {
        let path = entry.path().strip_prefix(folder).unwrap().to_str().unwrap();
        let Some(path) = path.strip_suffix(".rs") else {
            continue;
        };
        let parts = path
            .split('/')
            .filter(|part| !["mod", "lib", "main"].contains(part));
        let text = std::fs::read_to_string(entry.path()).unwrap();
        let code = text
            .split("#[cfg(test)]")
            .next()
            .unwrap()
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        sources.insert(
            parts.map(str::to_owned).collect::<Module>(),
            code.collect::<Vec<_>>().join(" ").replace("pub(super)", ""),
        );
    }
    let path = Regex::new(r"\b((?:crate|self|super)\b(?:::\w+)*)(?:::\{([^}]*)\})?").unwrap();
    let named_by = |module: &Module, text: &str| {
        let mut named = BTreeSet::new();
        for found in path.captures_iter(text) {
            for last in found.get(2).map_or("", |list| list.as_str()).split(',') {
                let mut target = module.clone();
                for part in found[1].split("::").chain(last.trim().split("::")) {
                    match part {
                        "crate" => target.clear(),
                        "super" => drop(target.pop()),
                        "self" | "" => {}
                        name => target.push(name.to_owned()),
                    }
                }
                while !sources.contains_key(&target) {
                    target.pop();
                }
                // A crate's root only hands on what its modules define.
                named.extend((target != *module && !target.is_empty()).then_some(target));
            }
        }
        named
    };
    sources
        .iter()
        .map(|(module, text)| (module.clone(), named_by(module, text)))
        .collect()
}

/// What is left once modules that lie on no circle are taken away.
fn circles(mut graph: BTreeMap<Module, BTreeSet<Module>>) -> Vec<String> {
    loop {
        let before = graph.clone();
        graph.retain(|module, named| {
            named.iter().any(|other| before.contains_key(other))
                && before.values().any(|others| others.contains(module))
        });
        if graph.len() == before.len() {
            return graph.into_keys().map(|module| module.join("::")).collect();
        }
    }
}

#[test]
fn a_circle_is_found() {
    let project = Project::new();
    project
        .write("src/lib.rs", "")
        .write("src/a.rs", "use crate::{b, c};")
        .write("src/c.rs", "");
    project
        .write("src/b/mod.rs", "use self::inner::X;")
        .write("src/b/inner.rs", "crate::a::call()");
    assert_eq!(
        circles(imports(&project.path("src"))),
        ["a", "b", "b::inner"]
    );
}

#[test]
fn no_modules_import_each_other() {
    let crates = repository().join("harness").read_dir().unwrap().flatten();
    let found = crates.map(|folder| {
        (
            folder.file_name(),
            circles(imports(&folder.path().join("src"))),
        )
    });
    assert_eq!(
        found
            .filter(|(_, modules)| !modules.is_empty())
            .collect::<Vec<_>>(),
        []
    );
}

#[test]
fn what_only_reads_does_not_depend_on_what_runs() {
    for name in [
        "common", "suite", "intake", "course", "results", "report", "explain",
    ] {
        let manifest =
            std::fs::read_to_string(repository().join(format!("harness/{name}/Cargo.toml")))
                .unwrap();
        assert!(
            !manifest.contains("grade-engine") && !manifest.contains("grade-sandbox"),
            "{name}"
        );
    }
}
