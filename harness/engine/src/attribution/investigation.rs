//! Clears the suspects of one failure as the evidence comes in.

use grade_sandbox::Level;

use super::incident::Incident;
use super::obstacle::{Clearance, Obstacle, Suspect};
use super::placeholders::Placeholders;
use crate::execute::runner::{Fast, JobRequest, Runner};
use crate::host::Host;
use crate::run_error::RunError;

/// The obstacles that one run met, sorted into those that are cleared and those that are not.
#[derive(Default)]
pub struct Investigation {
    suspects: Vec<Suspect>,
    cleared: Vec<(Obstacle, Clearance)>,
}

impl Investigation {
    pub fn open(incident: &Incident<'_>) -> Self {
        Self {
            suspects: incident.suspects(),
            cleared: Vec::new(),
        }
    }

    /// The obstacles that may still be the cause.
    pub fn suspects(&self) -> &[Suspect] {
        &self.suspects
    }

    /// Returns true if it is still unknown whether the program needs a hidden library folder.
    pub fn has_hidden_library_folder(&self) -> bool {
        self.suspects.iter().any(is_library_folder)
    }

    /// Runs the job again with empty files in place of the hidden libraries, to see which of them
    /// the program uses. The trace of the first run cannot show that: once Python has found that a
    /// folder is missing, it never looks there again.
    pub fn find_needed_libraries(
        &mut self,
        host: &Host,
        runner: &mut Runner<'_>,
        request: JobRequest<'_>,
        fast: Option<Fast<'_>>,
    ) -> Result<(), RunError> {
        let folders = self
            .suspects
            .iter()
            .filter_map(|suspect| match &suspect.obstacle {
                Obstacle::HiddenLibraryFolder(folder) => Some(folder.as_path()),
                _ => None,
            });
        let placeholders = Placeholders::for_folders(host, folders);
        if placeholders.is_empty() {
            return Ok(());
        }
        let job = &placeholders.added_to(request.job);
        let traced = runner.trace(JobRequest { job, ..request }, fast)?;
        let trace = traced.and_then(|execution| execution.trace);
        for suspect in std::mem::take(&mut self.suspects) {
            let Obstacle::HiddenLibraryFolder(folder) = &suspect.obstacle else {
                self.suspects.push(suspect);
                continue;
            };
            let Some(trace) = &trace else {
                // Without a trace, the folder is a hidden path like any other.
                let (path, is_opened) = (folder.clone(), false);
                let obstacle = Obstacle::HiddenPath { path, is_opened };
                self.suspects.push(Suspect {
                    obstacle,
                    ..suspect
                });
                continue;
            };
            let used = placeholders.used_in(folder, job, trace);
            if used.is_empty() {
                self.cleared
                    .push((suspect.obstacle.clone(), Clearance::NothingNeeded));
            }
            self.suspects
                .extend(used.into_iter().map(|library| Suspect {
                    obstacle: Obstacle::HiddenLibrary {
                        folder: folder.clone(),
                        library,
                    },
                    mention: suspect.mention,
                }));
        }
        Ok(())
    }

    /// Clears each suspect that also occurs among the suspects of a harmless run.
    pub fn compare_with(&mut self, harmless: &[Suspect], clearance: &Clearance) {
        let is_harmless = |suspect: &mut Suspect| {
            let mut others = harmless.iter();
            others
                .any(|other| other.obstacle == suspect.obstacle && other.mention >= suspect.mention)
        };
        let cleared = self.suspects.extract_if(.., is_harmless);
        self.cleared
            .extend(cleared.map(|suspect| (suspect.obstacle, clearance.clone())));
    }

    /// Describes the machine's fault, as in "needs X, which this machine lacks; install it".
    pub fn fault(&self, level: Level) -> Option<String> {
        Some(self.suspects.first()?.obstacle.as_fault(level))
    }

    /// Explains the first obstacle that was cleared.
    pub fn note(&self, level: Level) -> Option<String> {
        let (obstacle, clearance) = self.cleared.first()?;
        Some(obstacle.as_note(clearance, level))
    }
}

fn is_library_folder(suspect: &Suspect) -> bool {
    matches!(suspect.obstacle, Obstacle::HiddenLibraryFolder(_))
}
