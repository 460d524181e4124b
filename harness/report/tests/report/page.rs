//! A submission's page.

use grade_browser_test::Page;
use grade_report::html;
use grade_results::Verdict;

use crate::sample;

const NAMES: &str = ".test .name code";
const OPEN_ALL: &str = "document.querySelectorAll('details').forEach(it => it.open = true)";

#[test]
fn the_page_says_what_qualifies_the_score() {
    let page = html(&sample::results());
    for phrase in [
        "at least <strong>2</strong> / 9 points",
        "This is not a grade.",
        "left out 3 tests",
        "0 / 1 bonus points",
        "the shallower one was used",
        "Task compiler did not run",
        "calc.c:1: error",
        "27, incompatible operands",
        "Only white space differs.",
        "varies between runs",
        "This test is hidden",
    ] {
        assert!(page.contains(phrase), "the page lacks {phrase:?}");
    }
}

#[test]
fn a_reader_filters_and_searches() {
    let Some(mut page) = Page::open(&html(&sample::results())) else {
        return;
    };
    assert_eq!(page.visible(NAMES).len(), 7);
    assert_eq!(
        page.visible("details[open] mark"),
        ["·", "↵", "no newline at the end"]
    );
    page.click("[value=passed]");
    assert_eq!(page.visible(NAMES), ["print/number"]);
    page.click(".groups a[href='#group-3']");
    assert_eq!(page.visible(NAMES).len(), 9);
    page.type_text("/WRONG-RC errors/");
    assert_eq!(page.visible(NAMES), ["errors/types"]);
    page.type_text("x");
    assert_eq!(page.visible("#shown"), ["No test matches"]);
}

#[test]
fn markup_in_output_stays_text_and_fits_a_phone() {
    let Some(mut page) = Page::open(&html(&sample::hostile_results())) else {
        return;
    };
    page.eval(OPEN_ALL);
    assert_eq!(
        page.eval("[document.scripts.length, document.images.length].join()"),
        "1,0"
    );
    assert_eq!(page.eval("typeof window.ran"), "undefined");
    assert!(
        page.visible("pre")
            .iter()
            .any(|text| text.contains("<script>window.ran = 1</script>"))
    );
    page.resize(360);
    assert_eq!(
        page.eval("document.documentElement.scrollWidth <= innerWidth"),
        true
    );
}

#[test]
fn the_policy_stops_a_script_that_got_into_the_page() {
    let page = html(&sample::results()).replace("<main>", "<main><script>window.ran = 1</script>");
    let Some(mut page) = Page::open(&page) else {
        return;
    };
    assert_eq!(
        page.eval("document.scripts.length + typeof window.ran"),
        "2undefined"
    );
}

#[test]
fn one_of_five_thousand_tests_is_found() {
    let mut results = sample::results();
    results.tests = (0..5000)
        .map(|n| sample::test(&format!("print/{n}"), Verdict::Pass))
        .collect();
    let Some(mut page) = Page::open(&html(&results)) else {
        return;
    };
    assert_eq!(page.visible("#shown"), ["5000 shown"]);
    page.type_text("/4321");
    assert_eq!(page.visible(NAMES), ["print/4321"]);
}
