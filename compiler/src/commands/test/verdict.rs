//! Decides whether one case holds, and blesses it.

use std::fs;
use std::path::Path;

use super::cases::comments;
use super::difference::{Tolerance, difference};
use super::sandbox::{Sandboxes, TIMED_OUT};
use crate::error::Error;
use rqc_export::OutputOptions;

pub enum Verdict {
    Passed,
    Blessed,
    /// The first line says why, and any others show it.
    Failed(String),
}

type Judged = Result<Verdict, String>;

/// The words that mark a fault of rqc's own, which no case may expect.
const BUG: &str = "error: internal error";

impl Verdict {
    pub fn is_failure(&self) -> bool {
        matches!(self, Verdict::Failed(_))
    }
}

pub fn judge(case: &Path, sandboxes: &Sandboxes, tolerance: Tolerance, bless: bool) -> Verdict {
    run(case, sandboxes, tolerance, bless).unwrap_or_else(Verdict::Failed)
}

fn run(case: &Path, sandboxes: &Sandboxes, tolerance: Tolerance, bless: bool) -> Judged {
    let (rows, error) = (case.with_extension("expected.csv"), case.with_extension("expected.err"));
    match (rows.exists(), error.exists()) {
        (true, true) => return Err(format!("both {} and {} exist; remove one", rows.display(), error.display())),
        (false, false) if !bless => return Err(format!("there is no {}; --bless writes it", rows.display())),
        _ => {}
    }
    let tolerance = match comments(&read(case)?, "tolerance").last() {
        Some(stated) => stated.parse().map_err(|why| format!("cannot use `-- tolerance: {stated}`: {why}"))?,
        None => tolerance,
    };
    let output = sandboxes.run(case)?;
    let (printed, said) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    match (output.status.code(), error.exists()) {
        (Some(0), false) => judge_rows(&printed, &rows, tolerance, bless),
        (Some(0), true) => Err(format!("the query succeeds, but {} expects an error", error.display())),
        (Some(1), true) if !said.contains(BUG) => judge_error(&said, case, &error, bless),
        (Some(1), _) => Err(format!("the query fails:\n{said}")),
        (Some(code), _) if code == i32::from(TIMED_OUT) => Err("the query ran for longer than --timeout".into()),
        _ => Err(format!("the query was stopped ({})\n{said}", output.status)),
    }
}

fn judge_rows(printed: &str, expected: &Path, tolerance: Tolerance, bless: bool) -> Judged {
    if !expected.exists() {
        return write(expected, printed);
    }
    match difference(&read(expected)?, printed, tolerance) {
        None => Ok(Verdict::Passed),
        Some(_) if bless => write(expected, printed),
        Some(shown) => Err(shown),
    }
}

fn judge_error(said: &str, case: &Path, expected: &Path, bless: bool) -> Judged {
    // Every error names its file, so `overflow.sql` would otherwise overflow whatever was wrong with it.
    let (whole, unnamed) = (said.to_lowercase(), said.replace(&*case.to_string_lossy(), "").to_lowercase());
    let name = case.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_held = |text: String| if text.contains(&name) { &whole } else { &unnamed }.contains(&text);
    match read(expected)?.lines().map(str::trim).find(|text| !is_held(text.to_lowercase())) {
        None => Ok(Verdict::Passed),
        Some(missing) => match said.lines().find_map(|line| line.strip_prefix("error: ")) {
            Some(message) if bless => write(expected, &format!("{message}\n")),
            _ => Err(format!("the error does not hold `{missing}`:\n{said}")),
        },
    }
}

fn read(path: &Path) -> Result<String, String> {
    let failed = |cause: &dyn std::fmt::Display| Error::io("read", path, cause).to_string();
    let bytes = fs::read(path).map_err(|cause| failed(&cause))?;
    match String::from_utf8(bytes) {
        Ok(text) => Ok(text.strip_prefix('\u{feff}').unwrap_or(&text).into()),
        Err(other) => rqc_formats::decode_text(other.as_bytes()).map_err(|cause| failed(&cause)),
    }
}

fn write(path: &Path, text: &str) -> Judged {
    let written = OutputOptions::plain(Some(path.into())).open().and_then(|mut file| {
        file.write_text(text)?;
        file.commit()
    });
    written.map(|()| Verdict::Blessed).map_err(|error| error.to_string())
}
