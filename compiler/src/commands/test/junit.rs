//! The verdicts in JUnit's XML, which CI services display.

use std::io;
use std::time::Duration;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::Finished;
use super::verdict::Verdict;
use crate::source::printable;

type Xml = Writer<Vec<u8>>;

/// XML has no way to write some characters, even escaped.
fn legal(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn seconds(time: Duration) -> String {
    format!("{:.3}", time.as_secs_f64())
}

pub fn document(cases: &[Finished]) -> io::Result<String> {
    let (tests, time) = (cases.len().to_string(), seconds(cases.iter().map(|case| case.time).sum()));
    let failures = cases.iter().filter(|case| case.verdict.is_failure()).count().to_string();
    let totals = [("name", "rqc"), ("tests", &tests), ("failures", &failures), ("errors", "0"), ("time", &time)];
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attributes(totals);
        suite.write_inner_content(|xml| cases.iter().try_for_each(|case| write_case(xml, case))).map(drop)
    })?;
    Ok(String::from_utf8_lossy(&xml.into_inner()).into_owned() + "\n")
}

fn write_case(xml: &mut Xml, Finished { case, verdict, time }: &Finished) -> io::Result<()> {
    let (file, time) = (legal(&case.to_string_lossy()), seconds(*time));
    let (folder, name) = file.rsplit_once('/').unwrap_or((".", &file));
    let attributes = [("classname", folder), ("name", name), ("file", &file), ("time", &time)];
    let element = xml.create_element("testcase").with_attributes(attributes);
    let Verdict::Failed(why) = verdict else { return element.write_empty().map(drop) };
    let why = legal(why);
    let message = why.lines().next().unwrap_or_default().trim_end_matches(':');
    let failure = |xml: &mut Xml| {
        let failure = xml.create_element("failure").with_attribute(("message", message));
        failure.write_text_content(BytesText::new(&why)).map(drop)
    };
    element.write_inner_content(failure).map(drop)
}
