//! Released signatures that have been replaced. Programs that use them keep working.

use crate::standing::Penalty;

impl Penalty {
    /// Calls [`check`](Self::check), and gives its error as text.
    pub fn validate(self) -> Result<(), String> {
        self.check().map_err(|error| error.to_string())
    }
}
