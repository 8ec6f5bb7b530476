//! The rows that `on_error = 'skip'` leaves out.

use std::ops::Range;
use std::path::Path;

use crate::encoding::line_at;
use crate::error::counted;
use crate::{Error, Options, Origins};

pub(super) struct Reject<'a> {
    pub path: &'a Path,
    pub line: usize,
    pub reason: String,
    text: String,
}

/// Gives lines to records, which come in the file's order.
pub(super) fn locate<'a>(path: &'a Path, text: &str, records: Vec<(Range<usize>, String)>) -> Vec<Reject<'a>> {
    let (mut at, mut line) = (0, 1);
    let locate = |(bytes, reason): (Range<usize>, String)| {
        line += line_at(&text.as_bytes()[at..], bytes.start - at) - 1;
        at = bytes.start;
        Reject { path, line, reason, text: text[bytes].trim_end_matches(['\n', '\r']).to_owned() }
    };
    records.into_iter().map(locate).collect()
}

/// The same for rows of the result, which are sorted.
pub(super) fn locate_rows(origins: &Origins, rows: Vec<(usize, String)>) -> Result<Vec<Reject<'_>>, Error> {
    let mut rows = rows.into_iter().peekable();
    let (mut rejects, mut first) = (Vec::new(), 0);
    for file in &origins.files {
        if let Some(layout) =
            file.layout.as_ref().filter(|_| rows.peek().is_some_and(|(row, _)| *row < first + file.rows))
        {
            let text = layout.reopen(&file.path)?;
            let numbered = layout.rows(text.as_str()).zip(first..);
            let records =
                numbered.filter_map(|(bytes, row)| Some((bytes, rows.next_if(|(wanted, _)| *wanted == row)?.1)));
            rejects.extend(locate(&file.path, text.as_str(), records.collect()));
        }
        first += file.rows;
    }
    Ok(rejects)
}

/// Writes the file of rejects if one is asked for, and gives the note.
pub(super) fn report(mut rejects: Vec<Reject>, options: &Options) -> Result<Option<String>, Error> {
    rejects.sort_by_key(|reject| (reject.path, reject.line));
    let mut mend = "rejects = 'file.csv' lists them all".to_owned();
    if let Some(path) = &options.rejects {
        let cell = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
        let row = |reject: &Reject| {
            format!(
                "{},{},{},{}\n",
                cell(&reject.path.to_string_lossy()),
                reject.line,
                cell(&reject.reason),
                cell(&reject.text)
            )
        };
        let list: String = std::iter::once(HEADER.to_owned()).chain(rejects.iter().map(row)).collect();
        // A slip of the pen must not cost the user a data file.
        if std::fs::read(path).is_ok_and(|old| !old.is_empty() && !old.starts_with(HEADER.as_bytes())) {
            return Err(Error::at(
                path.display(),
                "it exists and is no list of rejects, so it is left alone; name another file",
            ));
        }
        std::fs::write(path, list)
            .map_err(|error| Error::at(path.display(), format_args!("cannot write it: {error}")))?;
        mend = format!("{} lists them all", path.display());
    }
    let note = |first: &Reject| {
        format!(
            "skipped {}; {mend}. The first is {}, line {}: {}",
            counted(rejects.len(), "bad row"),
            first.path.display(),
            first.line,
            first.reason
        )
    };
    Ok(rejects.first().map(note))
}

const HEADER: &str = "file,line,reason,text\n";
