//! Describes how a regrade changed the totals.

use std::collections::HashMap;

use grade_results::{Class, Standing, Student};

const TESTS_SHOWN: usize = 3;

/// Returns one sentence for each student whose total differs from the earlier record, with the
/// reasons.
pub fn changes(earlier: &Class, now: &Class) -> Vec<String> {
    let login = |student: &Student| student.identity.login.clone();
    let mut before: HashMap<_, _> = earlier
        .students
        .iter()
        .map(|student| (login(student), student))
        .collect();
    let mut lines = Vec::new();
    for student in &now.students {
        let (who, total) = (login(student), shown(&student.standing));
        match before.remove(&who) {
            None => lines.push(format!("{who}: new, with {total}")),
            Some(old) if shown(&old.standing) == total => {}
            Some(old) => {
                let mut why = reasons(old, student);
                why.extend(changed_tests((earlier, old), (now, student)));
                if why.is_empty() {
                    why.push("the points of a part changed".into());
                }
                lines.push(format!(
                    "{who}: {} → {total} ({})",
                    shown(&old.standing),
                    why.join("; ")
                ));
            }
        }
    }
    // The loop above removed everyone who is still in the class from `before`.
    let gone = earlier
        .students
        .iter()
        .filter(|old| before.contains_key(&old.identity.login));
    lines.extend(gone.map(|old| {
        format!(
            "{}: no longer in the class, had {}",
            login(old),
            shown(&old.standing)
        )
    }));
    lines
}

fn shown(standing: &Standing) -> String {
    match standing.total {
        Some(total) => total.to_string(),
        None if standing.excused => "EX".into(),
        None => "no total".into(),
    }
}

fn reasons(old: &Student, new: &Student) -> Vec<String> {
    let (before, after) = (&old.standing, &new.standing);
    let is_open = |standing: &Standing| standing.total.is_none() && !standing.excused;
    let events = [
        (after.excused, "excused"),
        (before.excused, "no longer excused"),
        (after.overridden, "overridden"),
        (
            before.overridden && !after.overridden,
            "no longer overridden",
        ),
        (is_open(after), "it is open now"),
        (is_open(before), "it was open"),
        (old.files != new.files, "another hand-in"),
    ];
    let happened = events.into_iter().filter(|(has_happened, _)| *has_happened);
    let mut reasons: Vec<_> = happened.map(|(_, what)| what.to_owned()).collect();
    let figures = [
        ("tests", before.tests, after.tests),
        ("bonus", before.bonus, after.bonus),
        ("teacher's points", before.teacher, after.teacher),
        ("lost to rules", before.rule_penalty, after.rule_penalty),
        ("days late", before.days_late.into(), after.days_late.into()),
        ("lost to lateness", before.late_penalty, after.late_penalty),
    ];
    let changed = figures.into_iter().filter(|(_, from, to)| from != to);
    reasons.extend(changed.map(|(what, from, to)| format!("{what} {from} → {to}")));
    reasons
}

fn changed_tests(old: (&Class, &Student), new: (&Class, &Student)) -> Option<String> {
    let ((earlier, old), (now, new)) = (old, new);
    let outcomes = earlier.outcomes(old);
    let before: HashMap<_, _> = outcomes
        .map(|(test, verdict, _)| (&test.id, (test.scored, verdict)))
        .collect();
    let changed = now.outcomes(new).filter_map(|(test, verdict, _)| {
        let what = match before.get(&test.id) {
            None => "is new".into(),
            Some((true, _)) if !test.scored => "no longer counts".into(),
            Some((false, _)) if test.scored => "counts now".into(),
            Some((true, earlier)) if *earlier != verdict => format!("{earlier} → {verdict}"),
            Some(_) => return None,
        };
        Some(format!("{} {what}", test.id))
    });
    let mut changed: Vec<_> = changed.collect();
    if let more @ 1.. = changed.len().saturating_sub(TESTS_SHOWN) {
        changed.splice(TESTS_SHOWN.., [format!("and {more} more")]);
    }
    (!changed.is_empty()).then(|| changed.join(", "))
}
