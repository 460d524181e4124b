//! Asks the kernel which means of containment it offers, without any code of `grade`.

use std::os::unix::process::CommandExt;
use std::process::Command;

/// Prints the version of Landlock, or -1.
const ASK_LANDLOCK: &str = "import ctypes; print(ctypes.CDLL(None).syscall(444, None, 0, 1))";

/// Installs a filter that allows everything.
const TRY_SECCOMP: &str = "
import ctypes, struct
prctl = lambda *words: ctypes.CDLL(None).prctl(*map(ctypes.c_ulong, words))
allow = ctypes.create_string_buffer(struct.pack('HBBI', 6, 0, 0, 0x7fff0000))
program = ctypes.create_string_buffer(struct.pack('HP', 1, ctypes.addressof(allow)))
NO_NEW_PRIVS, SECCOMP, FILTER = 38, 22, 2
assert prctl(NO_NEW_PRIVS, 1, 0, 0, 0) == 0 == prctl(SECCOMP, FILTER, ctypes.addressof(program), 0, 0)
";

/// Whether `user`, or else the current one, can use a mechanism. It is named as in the first line
/// of `grade doctor`, where `landlock-` stands for any version.
pub fn offers(mechanism: &str, user: Option<u32>) -> bool {
    let output_of = |program: &str, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.args(arguments).current_dir("/");
        if let Some(id) = user {
            command.uid(id).gid(id);
        }
        let output = command.output();
        let output = output.unwrap_or_else(|error| panic!("the tests need {program}: {error}"));
        let text = String::from_utf8(output.stdout).unwrap();
        output.status.success().then_some(text)
    };
    let python = |script| output_of("/usr/bin/python3", &["-c", script]);
    match mechanism {
        _ if !cfg!(target_os = "linux") => false,
        "namespaces" => output_of("unshare", &["-Urmpnif", "--mount-proc", "true"]).is_some(),
        "seccomp" => python(TRY_SECCOMP).is_some(),
        landlock => {
            let wanted = landlock
                .strip_prefix("landlock-")
                .unwrap()
                .parse()
                .unwrap_or(1);
            python(ASK_LANDLOCK).unwrap().trim().parse::<i32>().unwrap() >= wanted
        }
    }
}
