//! A page as JUnit XML: a suite for each table, and a test for each row.

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use wdsim_waveforms::timing::Verdict;

use super::{Entry, Page};

/// XML cannot hold these even as references, and quick-junit lets them through.
fn plain(text: &str) -> String {
    text.replace(['\u{FFFE}', '\u{FFFF}'], "?")
}

fn case(suite: &str, entry: &Entry) -> TestCase {
    let mut status = match entry.verdict {
        Verdict::Pass | Verdict::Warn => TestCaseStatus::success(),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::NotExercised => TestCaseStatus::skipped(),
    };
    status.set_message(plain(&entry.detail));
    let mut case = TestCase::new(plain(&entry.name), status);
    case.set_classname(plain(suite));
    if entry.verdict == Verdict::Warn {
        case.set_system_out(plain(&entry.detail));
    }
    case
}

pub(super) fn render(page: &Page) -> String {
    let mut report = Report::new(plain(&page.title));
    for section in page.sections.iter().filter(|section| !section.entries.is_empty()) {
        let mut suite = TestSuite::new(plain(&section.name));
        suite.add_test_cases(section.entries.iter().map(|entry| case(&section.name, entry)));
        report.add_test_suite(suite);
    }
    report.to_string().expect("a string takes whatever is written to it")
}
