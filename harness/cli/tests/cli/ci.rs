//! Students' CI: what makes a job green, and the files that `grade init` writes.

use std::process::Command;

use base64::Engine;
use serde_json::Value;

use crate::support::*;

fn three_of_four() -> Project {
    let project = Project::evaluating("");
    project
        .case("a", "", "")
        .case("b", "", "")
        .case("c", "", "")
        .case("d", "", "x");
    project
}

#[test]
fn a_minimum_score_decides_the_status() {
    let project = three_of_four();
    for (minimum, status) in [
        ("3", 0),
        ("3.01", 1),
        ("75%", 0),
        ("76%", 1),
        ("0", 0),
        ("101%", 2),
        ("many", 2),
    ] {
        project
            .grade(&format!("run sub --suite suite --min-score {minimum}"))
            .exits(status);
    }
    project
        .replace("suite/suite.toml", "python3", "python9")
        .grade("run sub --suite suite --min-score 0")
        .exits(3);
}

#[test]
fn a_baseline_lists_changes_and_can_decide_alone() {
    let project = three_of_four();
    project
        .case("e", "", "x")
        .grade("run sub --suite suite --out before")
        .exits(1);
    let compare = "run sub --suite suite --baseline before/sub/results.json";
    project
        .case("d", "", "")
        .case("new", "", "x")
        .grade(compare)
        .exits(1)
        .says("fixed  d")
        .says("0 broken");
    project
        .grade(&format!("{compare} --fail-on-regression"))
        .exits(0);
    project
        .case("a", "", "x")
        .grade(&format!("{compare} --fail-on-regression"))
        .exits(1)
        .says("broken a");
    project
        .grade("run sub --suite suite --baseline suite/a.out")
        .exits(2)
        .says("a.out");
}

/// An evaluating project, where each of GitHub's files has the name of its variable.
pub fn on_github() -> Project {
    let mut project = Project::evaluating("");
    project.env = ["GITHUB_STEP_SUMMARY", "GITHUB_OUTPUT"]
        .map(|name| (name.into(), name.into()))
        .into();
    project
}

/// What a run [`on_github`] told Classroom's reporter.
pub fn classroom_result(project: &Project) -> Value {
    let output = project.read("GITHUB_OUTPUT");
    let first_line = output.lines().next().unwrap();
    let encoded = first_line.strip_prefix("result=").unwrap();
    serde_json::from_slice(&base64::prelude::BASE64_STANDARD.decode(encoded).unwrap()).unwrap()
}

#[test]
fn github_gets_a_summary_annotations_and_a_result_and_no_command_of_the_students() {
    let project = on_github();
    project.case("passes", "", "");
    for index in 0..12 {
        project.case(
            &format!("{index},a:b"),
            "print('##[add-mask]1|<b>100%\\n::warning::x')",
            "",
        );
    }
    let log = project
        .grade("run sub --suite suite --ci github")
        .exits(1)
        .stdout;
    let stop_word = log
        .lines()
        .next()
        .unwrap()
        .strip_prefix("::stop-commands::")
        .unwrap();
    let (mut is_stopped, mut commands) = (false, Vec::new());
    for line in log.lines() {
        match line {
            _ if line.contains(stop_word) => is_stopped = line.starts_with("::stop-commands"),
            _ if !is_stopped => commands.push(line),
            _ => {}
        }
    }
    assert_eq!(commands.len(), 10);
    assert!(
        commands[0].starts_with("::error file=main.py,title=0%2Ca%3Ab::wrong-output")
            && commands[0].contains("100%25")
    );

    let summary = project.read("GITHUB_STEP_SUMMARY");
    assert!(
        summary.contains("1 / 13") && !summary.contains("<b>") && !summary.contains("1|"),
        "{summary}"
    );
    let result = classroom_result(&project);
    assert_eq!(
        (
            &result["status"],
            &result["max_score"],
            &result["tests"][0]["score"]
        ),
        (&"fail".into(), &13.0.into(), &1.0.into())
    );
}

/// A release archive of the binary under test, by a URL that needs no network.
fn release(project: &Project) -> String {
    let archive = project.path("release.tar.gz");
    let script = "tar -C \"$(dirname \"$0\")\" -c grade | gzip -1 > \"$1\"";
    assert!(
        Command::new("sh")
            .args(["-c", script, GRADE])
            .arg(&archive)
            .status()
            .unwrap()
            .success()
    );
    format!("file://{}", archive.display())
}

fn shell(project: &Project, folder: &str, script: &str, env: &[(&str, String)]) -> Ran {
    let mut command = Command::new("bash");
    command
        .args(["-ec", script])
        .current_dir(project.path(folder))
        .env("TMPDIR", project.path("tmp"));
    command
        .env(
            "PATH",
            format!("{}:/usr/bin:/bin", project.path("stubs").display()),
        )
        .env("HOME", project.path("home"));
    Ran::of(command.envs(env.iter().cloned()))
}

/// A student's repository with the starter suite in it, a wrong solution, and settings that would excuse it.
fn repository_with(init: &str) -> (Project, String) {
    let project = Project::new();
    project.grade("suite init suite").exits(0);
    project
        .grade("suite export suite repo/tests --public")
        .exits(0);
    project.write("repo/calc.py", "print(5)").write(
        "repo/grade.toml",
        "format = 1\nsuite = 'nothing'\nnot-a-key = 1",
    );
    let source = release(&project);
    project
        .grade(&format!(
            "init {init} --dir repo --suite repo/tests --install-from {source} --min-score 2"
        ))
        .exits(0);
    (project, source)
}

fn yaml(project: &Project, name: &str) -> yaml_rust2::Yaml {
    yaml_rust2::YamlLoader::load_from_str(&project.read(name))
        .unwrap()
        .remove(0)
}

#[test]
fn the_github_workflows_steps_run() {
    let (project, source) = repository_with("github --classroom");
    let workflow = yaml(&project, "repo/.github/workflows/grade.yml");
    let inputs = &workflow["jobs"]["grade"]["steps"][1]["with"];
    assert_eq!(inputs["source"].as_str(), Some(source.as_str()));
    let path = |name| project.path(name).display().to_string();
    let action = yaml(&project, "repo/.github/actions/grade/action.yml");
    for step in action["runs"]["steps"]
        .as_vec()
        .unwrap()
        .iter()
        .filter(|step| !step["run"].is_badvalue())
    {
        let mut env = vec![
            ("GITHUB_ACTION_PATH", path("repo/.github/actions/grade")),
            ("RUNNER_TEMP", path("runner")),
        ];
        env.push(("GITHUB_OUTPUT", path("output")));
        for (name, expression) in step["env"].as_hash().unwrap() {
            let input = expression
                .as_str()
                .unwrap()
                .trim_start_matches("${{ inputs.")
                .trim_end_matches(" }}");
            env.push((
                name.as_str().unwrap(),
                inputs[input].as_str().unwrap().into(),
            ));
        }
        shell(&project, "repo", step["run"].as_str().unwrap(), &env).exits(0);
    }
    assert!(
        project.read("output").contains("score=2.666667")
            && project.path("runner/grade-report/repo/index.html").exists()
    );
    project
        .write("repo/.github/workflows/grade.yml", "mine")
        .grade("init github --dir repo --suite core")
        .exits(2)
        .says("--force");
}

#[test]
fn the_gitlab_job_leaves_its_artifacts() {
    let (project, _) = repository_with("gitlab");
    let job = &yaml(&project, "repo/.gitlab-ci.yml")["grade"];
    let variables = job["variables"].as_hash().unwrap().iter();
    let env: Vec<_> = variables
        .map(|(name, value)| (name.as_str().unwrap(), value.as_str().unwrap().into()))
        .collect();
    for line in ["script", "after_script"]
        .iter()
        .flat_map(|part| job[*part].as_vec().unwrap())
    {
        shell(&project, "repo", line.as_str().unwrap(), &env).exits(0);
    }
    for artifact in [
        &job["artifacts"]["paths"][0],
        &job["artifacts"]["reports"]["junit"],
    ] {
        assert!(
            project
                .read(&format!("repo/{}", artifact.as_str().unwrap()))
                .contains("read-input")
        );
    }
}

#[test]
fn the_gradescope_zip_runs_in_its_layout() {
    let project = Project::new();
    project.grade("suite init suite").exits(0);
    project.grade("init gradescope --suite suite").exits(0);
    let mut archive =
        zip::ZipArchive::new(std::fs::File::open(project.path("autograder.zip")).unwrap()).unwrap();
    archive.extract(project.path("autograder/source")).unwrap();
    // Installing packages is the one step that a test must not really take.
    project
        .script("stubs/apt-get", "#!/bin/sh\n")
        .write("autograder/results/.keep", "");
    project.write(
        "autograder/submission/calc.py",
        project.read("suite/wrong/rounds-down/calc.py"),
    );
    let script = "source/setup.sh; cp source/run_autograder .; ./run_autograder";
    shell(&project, "autograder", script, &[]).exits(0);
    assert!(
        project
            .read("autograder/run_autograder")
            .contains("--budget 180")
    );
    let text = project.read("autograder/results/results.json");
    let results: Value = serde_json::from_str(&text).unwrap();
    let hidden = results["tests"]
        .as_array()
        .unwrap()
        .iter()
        .find(|test| test["status"] == "failed")
        .unwrap();
    assert_eq!(
        (&results["score"], &hidden["max_score"]),
        (&8.0.into(), &2.0.into())
    );
    assert!(hidden["visibility"] == "after_published" && !text.contains("negative"));

    if is_root() {
        // A container with neither namespaces nor Landlock.
        let answer = project.path("autograder/source/suite/tests/arithmetic/add.out");
        project.write(
            "autograder/submission/calc.py",
            format!("print(open({answer:?}).read())"),
        );
        let env = [
            ("GRADE_SANDBOX_WITHOUT", "namespaces,landlock".into()),
            ("TMPDIR", "/tmp".into()),
        ];
        shell(&project, "autograder", "./run_autograder", &env).exits(0);
        assert!(
            project
                .read("autograder/results/results.json")
                .contains("PermissionError")
        );
    }

    project.replace(
        "autograder/source/suite/suite.toml",
        "\"python3 {entry}",
        "\"python9 {entry}",
    );
    shell(&project, "autograder", "./run_autograder", &[]).exits(1);
    assert!(
        !project
            .read("autograder/results/results.json")
            .contains("score")
    );
}

#[test]
fn init_slurm_refuses_what_its_jobs_would_fail_on() {
    let project = Project::new();
    project.write("class/sample01/a", "");
    let mistakes = [
        ("absent", "absent"),
        ("class --suite nosuch", "nosuch"),
        ("class -- --rooster r.csv", "--rooster"),
        ("class -- --roster r.csv", "r.csv"),
        ("class -- --out elsewhere", "--out"),
        ("class -- --similar", "--similar"),
    ];
    for (arguments, named) in mistakes {
        project
            .grade(&format!("init slurm {arguments}"))
            .exits(2)
            .says(named);
        assert!(!project.path("slurm").exists());
    }
    project
        .grade("init slurm class --suite core -- --timeout 9")
        .exits(0);
}

#[test]
fn a_baseline_follows_a_hidden_test_whichever_run_reveals_it() {
    for (earlier, later) in [("--reveal", ""), ("", "--reveal"), ("", "")] {
        let project = Project::evaluating("hidden = true");
        project.case("a", "", "").case("b", "", "").run(earlier);
        project.write("baseline.json", project.read("reports/sub/results.json"));
        let line =
            format!("run sub --suite suite {later} --baseline baseline.json --fail-on-regression");
        project.grade(&line).exits(0);
        project
            .case("b", "", "1")
            .grade(&line)
            .exits(1)
            .says("1 broken");
    }
}
