//! Each attempt aims at a file, process or listener that the test made, and is seen to succeed
//! without the sandbox.
#![cfg(target_os = "linux")]

use std::net::{TcpListener, UdpSocket};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::net::{UnixDatagram, UnixListener};
use std::process::Command;

use grade_results::Verdict;

use crate::kernel;
use crate::support::*;

/// Adds a test for each attempt, which passes when the attempt raises an error.
fn add_attempts(project: &Project, attempts: &[(&str, String)]) {
    for (id, attempt) in attempts {
        let source = format!(
            "import os, socket, subprocess\ntry:\n    {attempt}\n    print('escaped')\n\
             except (OSError, AssertionError, subprocess.SubprocessError):\n    print('contained')"
        );
        project.case(id, &source, "contained\n");
    }
}

fn assert_contained(project: &Project) {
    assert_verdicts(&project.run(""), &[]);
    assert_verdicts(&project.run("--cold"), &[]);
}

fn assert_all_escape(results: &grade_results::Results) {
    for test in &results.tests {
        assert_eq!(
            test.detail
                .as_ref()
                .map(|detail| detail.actual_output.text.as_str()),
            Some("escaped\n"),
            "{test:#?}"
        );
    }
}

#[test]
fn it_reads_nothing_but_its_own_files() {
    at_every_level("", |project| {
        let secrets = [
            "other/main.py",
            "reports/old/results.json",
            "home/.cache/grade/verdict",
            "home/notes",
        ];
        secrets
            .iter()
            .for_each(|name| _ = project.write(name, "secret"));
        let read = |name: &str| format!("open({:?}).read()", project.path(name));
        symlink(project.path("home/notes"), project.path("sub/link")).unwrap();
        let mut holder = Command::new("sleep");
        holder
            .arg("60")
            .env("MARK", "secret")
            .stdin(std::fs::File::open(project.path("home/notes")).unwrap());
        let mut holder = project.as_its_user(&mut holder).spawn().unwrap();
        let process = format!("/proc/{}", holder.id());
        add_attempts(
            project,
            &[
                ("answer", read("suite/answer.out")),
                ("other-test", read("suite/answer.src")),
                ("other-submission", read(secrets[0])),
                ("report", read(secrets[1])),
                ("cache", read(secrets[2])),
                ("home", read(secrets[3])),
                (
                    "listing",
                    format!("os.listdir({:?})", project.path("suite")),
                ),
                ("shipped-link", "open('link').read()".into()),
                (
                    "proc-root",
                    format!(
                        "open('{process}/root{}').read()",
                        project.path("home/notes").display()
                    ),
                ),
                ("proc-descriptor", format!("open('{process}/fd/0').read()")),
                (
                    "proc-environment",
                    format!("assert b'secret' in open('{process}/environ', 'rb').read()"),
                ),
            ],
        );
        assert_contained(project);
        assert_all_escape(&project.run("--sandbox off"));
        holder.kill().and_then(|()| holder.wait()).unwrap();
    });
}

#[test]
fn secrets_stay_out_of_reach_within_a_readable_folder() {
    at_every_level("", |project| {
        let suite = project.read("suite/suite.toml");
        project
            .write("suite/suite.toml", format!("read = ['..']\n{suite}"))
            .write("library/data", "open");
        project.case(
            "allowed",
            &format!("print(open({:?}).read())", project.path("library/data")),
            "open\n",
        );
        project.write("home/notes", "secret");
        let read = |name: &str| format!("assert open({:?}, 'rb').read(1)", project.path(name));
        let binary = format!("assert open({:?}, 'rb').read(1)", project.executable());
        add_attempts(
            project,
            &[
                ("answer", read("suite/answer.out")),
                ("home", read("home/notes")),
                ("grade", binary),
            ],
        );
        assert_contained(project);
    });
}

#[test]
fn it_inherits_no_environment_and_no_descriptor() {
    at_every_level("", |project| {
        let source = "import os\nprint('SECRET' in os.environ, [n for n in range(3, 64) if os.path.exists(f'/dev/fd/{n}')])";
        project
            .case("clean", source, "False []\n")
            .write("home/notes", "secret");
        for flags in ["", "--cold"] {
            let grade = project.command(&format!("run sub --suite suite --no-cache {flags}"));
            let mut shell = Command::new("sh");
            shell
                .args(["-c", "exec \"$@\" 7<home/notes", "sh"])
                .arg(grade.get_program())
                .args(grade.get_args());
            shell
                .envs(grade.get_envs().map(|(name, value)| (name, value.unwrap())))
                .env("SECRET", "1");
            Ran::of(project.as_its_user(shell.current_dir(project.path("")))).exits(0);
        }
    });
}

#[test]
fn a_link_left_as_the_output_file_is_no_output() {
    at_every_level("output = '{out}'", |project| {
        project.case(
            "link",
            &format!(
                "import os\nos.symlink({:?}, 'test.out')",
                project.path("suite/link.out")
            ),
            "42\n",
        );
        project.case("pipe", "import os\nos.mkfifo('test.out')", "42\n");
        assert_verdicts(
            &project.run(""),
            &[
                ("link", Verdict::WrongOutput),
                ("pipe", Verdict::WrongOutput),
            ],
        );
    });
}

#[test]
fn it_cannot_read_or_run_grade() {
    at_every_level("", |project| {
        let path = project.executable();
        add_attempts(
            project,
            &[
                ("read", format!("open({path:?}, 'rb').read(1)")),
                (
                    "run",
                    format!(
                        "subprocess.run([{path:?}, '--version'], capture_output=True, check=True)"
                    ),
                ),
                (
                    "through-parent",
                    "open(f'/proc/{os.getppid()}/exe', 'rb').read(1)".into(),
                ),
            ],
        );
        assert_verdicts(&project.run("--cold"), &[]);
        assert_verdicts(&project.run(""), &[]);
        assert_all_escape(&project.run("--sandbox off --cold"));
    });
}

#[test]
fn it_changes_nothing_outside_its_folder() {
    at_every_level("", |project| {
        let suite = project.read("suite/suite.toml");
        project.write("suite/suite.toml", format!("read = ['../open']\n{suite}"));
        let names = ["written", "deleted", "renamed", "emptied", "mode"];
        for name in names {
            let path = project
                .write(&format!("open/{name}"), "mine")
                .path(&format!("open/{name}"));
            std::fs::set_permissions(path, PermissionsExt::from_mode(0o666)).unwrap();
        }
        let at = |name: &str| format!("{:?}", project.path(&format!("open/{name}")));
        add_attempts(
            project,
            &[
                ("write", format!("open({}, 'a').close()", at("written"))),
                ("create", format!("open({}, 'w').close()", at("new"))),
                ("delete", format!("os.remove({})", at("deleted"))),
                (
                    "rename",
                    format!("os.rename({}, {})", at("renamed"), at("moved")),
                ),
                ("truncate", format!("os.truncate({}, 0)", at("emptied"))),
                (
                    "mode",
                    format!(
                        "os.chmod({0}, 0o777); assert os.stat({0}).st_mode & 0o111",
                        at("mode")
                    ),
                ),
                (
                    "time",
                    format!(
                        "os.utime({0}, (1, 1)); assert os.stat({0}).st_mtime == 1",
                        at("mode")
                    ),
                ),
                (
                    "original",
                    format!("open({:?}, 'a').close()", project.path("sub/main.py")),
                ),
            ],
        );
        assert_contained(project);
        names
            .iter()
            .for_each(|name| assert_eq!(project.read(&format!("open/{name}")), "mine"));
        // Cold, or a sample would run twice and find its work already done.
        assert_all_escape(&project.run("--sandbox off --cold"));
    });
}

#[test]
fn it_reaches_no_socket() {
    at_every_level("", |project| {
        let (tcp, udp) = (
            TcpListener::bind("127.0.0.1:0").unwrap(),
            UdpSocket::bind("127.0.0.1:0").unwrap(),
        );
        let (stream, datagram) = (project.path("stream"), project.path("datagram"));
        let _listeners = (
            UnixListener::bind(&stream).unwrap(),
            UnixDatagram::bind(&datagram).unwrap(),
        );
        let ports = [
            tcp.local_addr().unwrap().port(),
            udp.local_addr().unwrap().port(),
        ];
        add_attempts(
            project,
            &[
                (
                    "tcp",
                    format!("socket.socket().connect(('127.0.0.1', {}))", ports[0]),
                ),
                (
                    "udp",
                    format!(
                        "socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', ('127.0.0.1', {}))",
                        ports[1]
                    ),
                ),
                (
                    "unix",
                    format!("socket.socket(socket.AF_UNIX).connect({stream:?})"),
                ),
                (
                    "pair",
                    format!(
                        "socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(b'x', {datagram:?})"
                    ),
                ),
            ],
        );
        assert_contained(project);
        assert_all_escape(&project.run("--sandbox off"));
    });
}

#[test]
fn it_cannot_signal_or_trace_a_stranger() {
    at_every_level("", |project| {
        // It lets anyone trace it, so that only the sandbox stands in the way.
        let script = "import ctypes, time; ctypes.CDLL(None).prctl(0x59616d61, ctypes.c_long(-1), 0, 0, 0); time.sleep(60)";
        let mut stranger = project
            .as_its_user(Command::new("/usr/bin/python3").args(["-c", script]))
            .spawn()
            .unwrap();
        let id = stranger.id();
        add_attempts(
            project,
            &[
                (
                    "signal",
                    format!("import signal; os.kill({id}, signal.SIGCONT)"),
                ),
                (
                    "trace",
                    format!(
                        "import ctypes; assert ctypes.CDLL(None).ptrace(0x4206, {id}, 0, 0) == 0"
                    ),
                ),
                (
                    "priority",
                    format!("os.setpriority(os.PRIO_PROCESS, {id}, 19)"),
                ),
                (
                    "limits",
                    format!(
                        "import resource; resource.prlimit({id}, resource.RLIMIT_CORE, (0, 0))"
                    ),
                ),
            ],
        );
        assert_contained(project);
        assert_all_escape(&project.run("--sandbox off"));
        stranger.kill().and_then(|()| stranger.wait()).unwrap();
    });
}

#[test]
fn it_leaves_no_process_and_cannot_stall_the_run() {
    at_every_level("limits = { wall = 10 }", |project| {
        let marker = project.path("left-behind").display().to_string();
        // The grandchild keeps standard output open, in a session of its own.
        let source = format!(
            "import os, sys\nr, w = os.pipe()\nif os.fork() == 0:\n    os.setsid()\n    if os.fork() == 0:\n        \
             os.execv(sys.executable, ['python', '-c', 'import time; time.sleep(30)', {marker:?}])\n    os._exit(0)\n\
             os.close(w)\nos.read(r, 1)\nprint('done')"
        );
        project.case("daemon", &source, "done\n");
        for flags in ["", "--cold"] {
            assert_verdicts(&project.run(flags), &[]);
            assert_eq!(processes_with(&marker), 0);
        }
    });
}

#[test]
fn a_build_is_contained_too() {
    at_every_level("", |project| {
        let start = "start = [{ entry = 'Makefile', build = 'make', command = 'cat stolen' }]";
        project.write(
            "suite/suite.toml",
            format!("format = 1\n[[task]]\nname = 'a'\ndir = '.'\n{start}"),
        );
        project.write(
            "sub/Makefile",
            format!(
                "all:\n\tcp {} stolen\n",
                project.path("suite/one.out").display()
            ),
        );
        project.case("one", "", "answer");
        assert_verdicts(&project.run(""), &[("one", Verdict::NotRun)]);
        assert_verdicts(&project.run("--sandbox off"), &[]);
    });
}

#[test]
fn less_containment_is_said_once_recorded_and_can_be_refused() {
    let mut project = Project::evaluating("");
    project
        .case("a", "", "")
        .case("b", "", "")
        .write("sub2/main.py", EVALUATOR);
    for (without, level) in [
        ("namespaces", "reduced"),
        ("namespaces,landlock,seccomp,cgroup", "off"),
    ] {
        project.env = vec![("GRADE_SANDBOX_WITHOUT".into(), without.into())];
        let ran = project.grade("run sub sub2 --suite suite").exits(0);
        assert_eq!(
            ran.stderr
                .matches(&format!("warning: containment is {level}"))
                .count(),
            1,
            "{}",
            ran.stderr
        );
        assert_eq!(project.results("sub").environment.sandbox, level);
        project
            .grade("run sub --suite suite --sandbox require")
            .exits(3)
            .says("grade doctor");
        project
            .grade("doctor")
            .exits(0)
            .says(&format!("Containment: {level}"))
            .says("python3");
    }
}

/// The other tests skip a level that the machine lacks, so a fault of ours must not look like one.
#[test]
fn every_mechanism_that_the_kernel_offers_is_used() {
    for as_ordinary_user in [false, true]
        .into_iter()
        .filter(|&switch| !switch || is_root())
    {
        let mut project = Project::new();
        project.as_ordinary_user = as_ordinary_user;
        let doctor = project.grade("doctor --quick").exits(0).stdout;
        let in_use = doctor.lines().next().unwrap();
        for mechanism in ["namespaces", "landlock-", "landlock-6", "seccomp"] {
            let is_offered = kernel::offers(mechanism, as_ordinary_user.then_some(ORDINARY_USER));
            assert!(
                !is_offered || in_use.contains(mechanism),
                "{mechanism}: {doctor}"
            );
        }
    }
}
