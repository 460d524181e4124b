//! What `grade` and its docs say about it.

use crate::support::*;

#[test]
fn every_help_has_an_example() {
    let project = Project::new();
    let mut pending = vec![String::new()];
    let mut seen = 0;
    while let Some(command) = pending.pop() {
        let help = project
            .grade(&format!("{command} --help"))
            .exits(0)
            .says("Example")
            .stdout;
        let listed = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .take_while(|line| !line.is_empty());
        let names = listed
            .filter(|line| !line.starts_with("   "))
            .filter_map(|line| line.split_whitespace().next());
        pending.extend(
            names
                .filter(|name| *name != "help")
                .map(|name| format!("{command} {name}")),
        );
        seen += 1;
    }
    assert!(seen > 25, "{seen}");
}

#[test]
fn completions_and_the_man_page_cover_the_commands() {
    let project = Project::new();
    for shell in ["bash", "zsh", "fish"] {
        project
            .grade(&format!("completions {shell}"))
            .exits(0)
            .says("no-cache");
    }
    project
        .grade("man")
        .exits(0)
        .says(".TH grade 1")
        .says("GRADE SUITE BLESS")
        .says("no\\-cache");
}

#[test]
fn the_published_schemas_are_current() {
    for file in ["suite", "results", "class", "grade"] {
        let published =
            std::fs::read_to_string(repository().join(format!("docs/schemas/{file}.json")))
                .unwrap();
        let current = Project::new()
            .grade(&format!("schema {file}"))
            .exits(0)
            .stdout;
        assert!(
            published == current,
            "run: grade schema {file} > docs/schemas/{file}.json"
        );
    }
}

#[test]
fn the_docs_name_only_commands_and_flags_that_exist() {
    let project = Project::new();
    let pages = walkdir::WalkDir::new(repository().join("docs"))
        .into_iter()
        .flatten()
        .map(|entry| entry.into_path());
    let mut seen = 0;
    for page in pages
        .chain([repository().join("README.md")])
        .filter(|page| page.extension() == Some("md".as_ref()))
    {
        let text = std::fs::read_to_string(&page).unwrap().replace("\\\n", " ");
        let blocks = text
            .split("```sh\n")
            .skip(1)
            .filter_map(|block| block.split("```").next());
        for line in blocks
            .flat_map(str::lines)
            .filter_map(|line| line.strip_prefix("grade "))
        {
            let command = [" #", " >", " <", " |", " -- "]
                .iter()
                .fold(line, |line, end| line.split(end).next().unwrap());
            let ran = project.grade(&format!("{command} --help"));
            assert_eq!(
                ran.code,
                0,
                "{}: grade {line}\n{}",
                page.display(),
                ran.stderr
            );
            seen += 1;
        }
    }
    assert!(seen > 30, "{seen}");
}

#[test]
fn the_architecture_page_names_only_files_that_exist() {
    let page = std::fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let short_path = regex::Regex::new(r"`([a-z]+)/([a-z_/]+(?:\.rs|/))`").unwrap();
    let mut seen = 0;
    for (named, [name, path]) in short_path.captures_iter(&page).map(|found| found.extract()) {
        let sources = repository().join(format!("harness/{name}/src"));
        if sources.exists() {
            assert!(sources.join(path).exists(), "{named}");
            seen += 1;
        }
    }
    assert!(seen > 40, "{seen}");
}
