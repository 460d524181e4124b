//! The rules for one start of one program, which apply to builds and checkers as well as to tests.

use grade_sandbox::Ending;

use super::reason::Reason;

/// A way of starting a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Launch {
    Fast,
    Cold,
    /// A cold start while no other job runs.
    ColdAndAlone,
    TracedFork,
    TracedCold,
}

/// The result of one launch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Response {
    /// The program ended, or exceeded a limit other than that on clock time.
    Ended,
    ExceededWallTime,
    /// The sandbox cannot launch the job in this way.
    Declined,
    /// The sandbox is broken, and has been closed.
    SandboxUnusable,
}

/// The next step for a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NextLaunch {
    /// The last response is final.
    Accept,
    Again(Launch, Reason),
}

/// Decides what happens to a job after these launches, of which the last one comes last.
pub fn next_step(attempts: &[(Launch, Response)]) -> NextLaunch {
    let Some((&last, earlier)) = attempts.split_last() else {
        return NextLaunch::Accept;
    };
    match last {
        (launch, Response::SandboxUnusable) if earlier.last() != Some(&last) => {
            NextLaunch::Again(launch, Reason::SandboxUnusable)
        }
        (Launch::Fast, Response::Declined) => {
            NextLaunch::Again(Launch::Cold, Reason::FastStartDeclined)
        }
        (Launch::TracedFork, Response::Declined) => {
            NextLaunch::Again(Launch::TracedCold, Reason::FastStartDeclined)
        }
        (Launch::Fast, Response::ExceededWallTime) => {
            NextLaunch::Again(Launch::Cold, Reason::WallTimeExceeded)
        }
        (Launch::Cold, Response::ExceededWallTime) => {
            NextLaunch::Again(Launch::ColdAndAlone, Reason::WallTimeExceeded)
        }
        _ => NextLaunch::Accept,
    }
}

/// Says why a test that has `fallback-args` must run again with them, if it must.
pub fn fallback_reason(ending: &Ending, has_output: bool) -> Option<Reason> {
    (*ending == Ending::Exited(0) && !has_output).then_some(Reason::OutputFileMissing)
}

#[cfg(test)]
mod tests {
    use super::Launch::*;
    use super::Response::*;
    use super::*;

    #[test]
    fn each_series_of_launches_has_its_next_step() {
        let table: &[(&[(Launch, Response)], NextLaunch)] = &[
            (&[(Fast, Ended)], NextLaunch::Accept),
            (&[(Cold, Ended)], NextLaunch::Accept),
            (
                &[(Fast, Declined)],
                NextLaunch::Again(Cold, Reason::FastStartDeclined),
            ),
            (
                &[(Fast, ExceededWallTime)],
                NextLaunch::Again(Cold, Reason::WallTimeExceeded),
            ),
            (
                &[(Cold, ExceededWallTime)],
                NextLaunch::Again(ColdAndAlone, Reason::WallTimeExceeded),
            ),
            (
                &[(Cold, ExceededWallTime), (ColdAndAlone, ExceededWallTime)],
                NextLaunch::Accept,
            ),
            (
                &[(TracedFork, Declined)],
                NextLaunch::Again(TracedCold, Reason::FastStartDeclined),
            ),
            (
                &[(TracedFork, Declined), (TracedCold, Declined)],
                NextLaunch::Accept,
            ),
            (&[(TracedCold, ExceededWallTime)], NextLaunch::Accept),
            (
                &[(Cold, SandboxUnusable)],
                NextLaunch::Again(Cold, Reason::SandboxUnusable),
            ),
            (
                &[(Cold, SandboxUnusable), (Cold, SandboxUnusable)],
                NextLaunch::Accept,
            ),
            // The fast start may have changed the sandbox that replaced the first one.
            (
                &[
                    (Fast, SandboxUnusable),
                    (Fast, Declined),
                    (Cold, SandboxUnusable),
                ],
                NextLaunch::Again(Cold, Reason::SandboxUnusable),
            ),
        ];
        for (attempts, step) in table {
            assert_eq!(next_step(attempts), *step, "{attempts:?}");
        }
    }

    #[test]
    fn only_a_success_without_its_file_gets_the_fallback_arguments() {
        let table = [
            (Ending::Exited(0), false, Some(Reason::OutputFileMissing)),
            (Ending::Exited(0), true, None),
            (Ending::Exited(1), false, None),
            (Ending::Signalled(11), false, None),
        ];
        for (ending, has_output, reason) in table {
            assert_eq!(fallback_reason(&ending, has_output), reason, "{ending:?}");
        }
    }
}
