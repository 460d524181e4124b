//! GitHub Classroom: a clone `SLUG-submissions/SLUG-USERNAME` for each student or team.

/// The name on GitHub in `repository`, if the class's folder tells the assignment's slug.
pub fn github_name<'a>(class_folder: &str, repository: &'a str) -> Option<&'a str> {
    let slug = class_folder.strip_suffix("-submissions")?;
    let name = repository.strip_prefix(slug)?.strip_prefix('-')?;
    (!name.is_empty()).then_some(name)
}
