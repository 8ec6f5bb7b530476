//! Prints the verdicts in the order of the cases, whichever order they come in.

use std::collections::BTreeMap;
use std::io::{self, Write};

use indicatif::ProgressBar;

use super::Finished;
use super::verdict::Verdict;
use crate::console::Console;
use crate::source::printable;

pub struct Report<'a> {
    printed: Vec<Finished<'a>>,
    /// The cases that ended before an earlier one did, by their positions.
    early: BTreeMap<usize, Finished<'a>>,
    lists_passes: bool,
    bar: ProgressBar,
}

/// The exit status tells of a failure even if nobody reads on, so a failed write is let go.
fn print(text: &str) {
    let _ = io::stdout().write_all(printable(text).as_bytes());
}

impl<'a> Report<'a> {
    pub fn new(cases: usize, console: &Console) -> Report<'a> {
        let bar = console.bar("testing");
        bar.set_length(cases as u64);
        Report { printed: Vec::new(), early: BTreeMap::new(), lists_passes: !console.is_quiet(), bar }
    }

    pub fn add(&mut self, position: usize, finished: Finished<'a>) {
        self.bar.inc(1);
        self.early.insert(position, finished);
        while let Some(finished) = self.early.remove(&self.printed.len()) {
            let case = finished.case.display();
            self.bar.suspend(|| match &finished.verdict {
                Verdict::Passed if self.lists_passes => print(&format!("ok      {case}\n")),
                Verdict::Passed => {}
                Verdict::Blessed => print(&format!("blessed {case}\n")),
                Verdict::Failed(why) => {
                    print(&format!("FAILED  {case}: {}\n", why.trim_end().replace('\n', "\n        ")));
                }
            });
            self.printed.push(finished);
        }
    }

    /// Prints the totals, and gives every case in order.
    pub fn close(self) -> Vec<Finished<'a>> {
        self.bar.finish_and_clear();
        let count = |wanted: fn(&Verdict) -> bool| self.printed.iter().filter(|case| wanted(&case.verdict)).count();
        let (failed, blessed) = (count(Verdict::is_failure), count(|verdict| matches!(verdict, Verdict::Blessed)));
        let written = if blessed > 0 { format!(", {blessed} blessed") } else { String::new() };
        print(&format!("{} passed, {failed} failed{written}\n", self.printed.len() - failed - blessed));
        self.printed
    }
}
