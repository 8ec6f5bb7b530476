//! The examples in README.md and docs/ are true, and their links lead somewhere.
//!
//! In a `console` block, each line after `$ ` is run by the shell and must print the lines below it. An `sql` block
//! is run, and must print the `csv` block that follows it, if one does. The blocks of a page share one folder, and its
//! `sql` blocks one database.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use rqc_tests::{Outcome, Scratch, binary, cache, files_under, read, root};

fn pages() -> Vec<PathBuf> {
    [vec![root().join("README.md"), root().join("queries/README.md")], files_under(&root().join("docs"), ".md")]
        .concat()
}

/// Each fenced block's language and text.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')).collect()
}

fn run_session(scratch: &Scratch, session: &str) {
    let path = format!("{}:{}", scratch.path().join("bin").display(), env::var("PATH").unwrap());
    for step in format!("\n{session}").split("\n$ ").skip(1) {
        let (line, wanted) = step.split_once('\n').unwrap_or((step, ""));
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).current_dir(scratch.path()).env("PATH", &path).env("RQC_CACHE_DIR", cache());
        let seen = |text: &str| text.lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
        assert_eq!(seen(&Outcome::of(&mut shell).succeeds()), seen(wanted), "{line}");
    }
}

#[test]
fn the_examples_print_what_is_shown() {
    let mut checked = 0;
    for page in pages() {
        println!("{}", page.display());
        let scratch = Scratch::with(&[]);
        fs::create_dir(scratch.path().join("bin")).unwrap();
        std::os::unix::fs::symlink(binary(), scratch.path().join("bin/rqc")).unwrap();
        std::os::unix::fs::symlink(root().join("queries"), scratch.path().join("queries")).unwrap();
        let mut printed = None;
        for (language, text) in blocks(&read(&page)) {
            match (language, printed.take()) {
                ("console", _) => run_session(&scratch, text),
                ("sql", _) => {
                    scratch.write("example.sql", text);
                    printed = Some(scratch.rqc(&["run", "example.sql", "--db", "page.db"]).succeeds());
                }
                ("csv", Some(printed)) => assert_eq!(printed, text),
                _ => continue,
            }
            checked += 1;
        }
    }
    assert!(checked > 0, "no example was found");
}

#[test]
fn the_make_targets_exist() {
    let makefile = read(&root().join("Makefile"));
    for page in pages() {
        let text = read(&page);
        for after in ["`make ", "\nmake "].into_iter().flat_map(|start| text.split(start).skip(1)) {
            let target = after.split(['`', ' ', '\n']).next().unwrap();
            assert!(makefile.contains(&format!("\n{target}:")), "{} names `make {target}`", page.display());
        }
    }
}

#[test]
fn the_links_lead_to_files() {
    for page in pages() {
        let text = read(&page);
        let prose: String = text.split('`').step_by(2).collect();
        for target in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let exists = target.contains("://") || page.parent().unwrap().join(target).exists();
            assert!(exists, "{} links to {target}", page.display());
        }
    }
}
