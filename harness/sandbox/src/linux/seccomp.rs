//! Compiles the [rules](super::policy) into seccomp filters, which cover 32-bit x86 calls too.
//!
//! No filter kills a process. A refused call returns an error, which the tracer can explain.

use std::collections::BTreeMap;
use std::io;

use libc::c_long;
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule, sock_filter,
};

use super::i386::{self, Form};
use super::policy::{self, Condition, Confined, FIRST_UNKNOWN, Rule};

/// `seccompiler` starts each program with three instructions: load the architecture, skip the next
/// instruction if it is the expected one, and kill the process. The rest judges the call.
const PROLOGUE_LENGTH: usize = 3;

const NOT_IMPLEMENTED: u32 = libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32;

/// Returns the main filter. It is installed once in the supervisor and inherited by every job,
/// because installing a filter costs more than a fork.
pub fn sandbox_filter(confined: Confined) -> io::Result<BpfProgram> {
    // `clone3` hides its flags from a filter, so it too is unknown. These numbers are the same on
    // every architecture.
    let unknown_calls = [
        statement(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0),
        jump(libc::BPF_JEQ, libc::SYS_clone3 as u32, 1, 0),
        jump(libc::BPF_JGE, FIRST_UNKNOWN, 0, 1),
        statement(libc::BPF_RET | libc::BPF_K, NOT_IMPLEMENTED),
    ];
    let forbidden = compile(&policy::forbidden(confined), libc::EPERM)?;
    Ok([&unknown_calls[..], &forbidden].concat())
}

/// Returns the filter of calls that succeed without effect. It is installed in the supervisor too.
pub fn ignoring_filter() -> io::Result<BpfProgram> {
    compile(&policy::ignored(), 0)
}

/// Returns the further filter for jobs that share the machine's mounts and processes.
pub fn shared_files_filter() -> io::Result<BpfProgram> {
    compile(&policy::shared_files(), 0)
}

/// Returns the filter for a fork server, whose copies must not read or change its memory.
pub fn no_tracing_filter() -> io::Result<BpfProgram> {
    compile(&policy::tracing(), libc::EPERM)
}

pub fn apply(filter: &BpfProgram) -> io::Result<()> {
    seccompiler::apply_filter(filter).map_err(io::Error::other)
}

/// Makes a program from `seccompiler` answer another architecture's calls with `action`, where it
/// would kill the process.
pub fn on_foreign_calls(mut program: BpfProgram, action: SeccompAction) -> BpfProgram {
    program[PROLOGUE_LENGTH - 1].k = action.into();
    program
}

/// Compiles a filter under which the calls that `rules` refuse return `errno`.
fn compile(rules: &[Rule], errno: i32) -> io::Result<BpfProgram> {
    let native = rules
        .iter()
        .map(|rule| (rule.call, rule.conditions.clone()));
    let native = compile_numbers(native, errno).map_err(io::Error::other)?;
    let native = on_foreign_calls(native, SeccompAction::Errno(libc::ENOSYS as u32));
    if !cfg!(target_arch = "x86_64") {
        return Ok(native);
    }
    // `seccompiler` does not know i386, but only its prologue depends on the architecture.
    let compat = compile_numbers(rules.iter().flat_map(for_i386), errno);
    let compat = &compat.map_err(io::Error::other)?[PROLOGUE_LENGTH..];
    let load_architecture = native[0].clone();
    let dispatch = [
        load_architecture,
        jump(libc::BPF_JEQ, i386::ARCHITECTURE, 0, 1),
        statement(libc::BPF_JMP | libc::BPF_JA, native.len() as u32),
    ];
    Ok([&dispatch[..], &native, compat].concat())
}

/// Returns the 32-bit call numbers that a rule refuses, each with its conditions.
fn for_i386(rule: &Rule) -> impl Iterator<Item = (c_long, Vec<Condition>)> {
    i386::forms_of(rule.call).map(|form| match form {
        Form::Direct(number) => (number, rule.conditions.clone()),
        // The arguments cannot be checked, so the call is refused whatever they are.
        Form::Multiplexed { number, selector } => {
            let is_selected = Condition::Masked {
                index: 0,
                mask: i386::SELECTOR_MASK,
                value: selector,
            };
            (number, vec![is_selected])
        }
    })
}

fn compile_numbers(
    refused: impl Iterator<Item = (c_long, Vec<Condition>)>,
    errno: i32,
) -> Result<BpfProgram, BackendError> {
    let mut rules: BTreeMap<c_long, Vec<SeccompRule>> = BTreeMap::new();
    for (number, conditions) in refused {
        // A number without alternatives is always refused.
        let alternatives = rules.entry(number).or_default();
        if !conditions.is_empty() {
            let conditions = conditions.into_iter().map(compile_condition);
            alternatives.push(SeccompRule::new(conditions.collect::<Result<_, _>>()?)?);
        }
    }
    let (allow, refuse) = (SeccompAction::Allow, SeccompAction::Errno(errno as u32));
    SeccompFilter::new(rules, allow, refuse, std::env::consts::ARCH.try_into()?)?.try_into()
}

fn compile_condition(condition: Condition) -> Result<SeccompCondition, BackendError> {
    let (index, comparison, value) = match condition {
        Condition::Is(index, value) => (index, SeccompCmpOp::Eq, value),
        Condition::IsNot(index, value) => (index, SeccompCmpOp::Ne, value),
        Condition::Masked { index, mask, value } => {
            (index, SeccompCmpOp::MaskedEq(mask.into()), value)
        }
    };
    SeccompCondition::new(index, SeccompCmpArgLen::Dword, comparison, value.into())
}

fn statement(code: u32, k: u32) -> sock_filter {
    sock_filter {
        code: code as u16,
        jt: 0,
        jf: 0,
        k,
    }
}

/// Compares with `k`, and skips `jt` instructions if the comparison holds and `jf` if not.
fn jump(comparison: u32, k: u32, jt: u8, jf: u8) -> sock_filter {
    sock_filter {
        jt,
        jf,
        ..statement(libc::BPF_JMP | comparison | libc::BPF_K, k)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn confined(is_confined: bool) -> Confined {
        Confined {
            sockets: is_confined,
            system_v: is_confined,
            tracing: is_confined,
            orphans: is_confined,
        }
    }

    #[test]
    fn no_filter_kills_a_process() {
        let filters = [
            sandbox_filter(confined(true)),
            sandbox_filter(confined(false)),
            ignoring_filter(),
            shared_files_filter(),
            no_tracing_filter(),
        ];
        let instructions = filters.into_iter().flat_map(Result::unwrap);
        for answer in instructions.filter(|it| u32::from(it.code) == libc::BPF_RET | libc::BPF_K) {
            let action = answer.k & libc::SECCOMP_RET_ACTION_FULL;
            assert!([libc::SECCOMP_RET_ALLOW, libc::SECCOMP_RET_ERRNO].contains(&action));
        }
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn every_refused_call_has_a_32_bit_form() {
        let rules = [
            policy::forbidden(confined(true)),
            policy::forbidden(confined(false)),
            policy::ignored(),
            policy::shared_files(),
        ];
        for rule in rules.concat() {
            assert!(for_i386(&rule).count() > 0, "{:?}", rule.report());
        }
    }
}
