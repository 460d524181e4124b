//! GitHub Classroom clones each student's or team's repository to `SLUG-submissions/SLUG-USERNAME`.

/// Returns the GitHub name in `repository`, if the name of the class's folder shows the
/// assignment's slug.
pub fn github_name<'a>(class_folder: &str, repository: &'a str) -> Option<&'a str> {
    let slug = class_folder.strip_suffix("-submissions")?;
    let name = repository.strip_prefix(slug)?.strip_prefix('-')?;
    (!name.is_empty()).then_some(name)
}
