//! Runs the built `rqc`.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use tempfile::TempDir;

/// The folder of the profile that this test was built in, such as `target/release`.
fn built() -> PathBuf {
    let test = env::current_exe().expect("the test's own path");
    test.ancestors().nth(2).expect("tests are built in the profile's deps/").into()
}

/// `$RQC_BINARY`, or the `rqc` that was built beside this test.
pub fn binary() -> PathBuf {
    let path = env::var_os("RQC_BINARY").map_or_else(|| built().join("rqc"), |path| crate::root().join(path));
    assert!(path.is_file(), "{} is missing: run `cargo build --release`, or set RQC_BINARY", path.display());
    path
}

/// The tests share one cache, so that the runtime is built once, and leave the user's alone.
pub fn cache() -> PathBuf {
    built().join("test-cache")
}

/// The command, to be run in `folder`.
pub fn rqc(folder: &Path, words: &[&str]) -> Command {
    let mut command = Command::new(binary());
    command.args(words).current_dir(folder).env("RQC_CACHE_DIR", cache()).env("NO_COLOR", "1");
    command
}

/// What a finished command left.
#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Outcome {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Outcome { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Outcome {
        command.output().unwrap_or_else(|cause| panic!("cannot start {command:?}: {cause}")).into()
    }

    /// The standard output of a success, or else the status and the error.
    pub fn result(self) -> Result<String, String> {
        if self.status == Some(0) { Ok(self.stdout) } else { Err(format!("status {:?}\n{}", self.status, self.stderr)) }
    }

    #[track_caller]
    pub fn succeeds(self) -> String {
        match self.result() {
            Ok(stdout) => stdout,
            Err(why) => panic!("the command failed with {why}"),
        }
    }

    /// Checks that the command ended with `status` and an error, not a fault of rqc's, that holds all of `texts`.
    pub fn refusal(&self, status: i32, texts: &[&str]) -> Result<(), String> {
        let holds = |text: &&str| self.stderr.to_lowercase().contains(&text.to_lowercase());
        if self.status == Some(status) && texts.iter().all(holds) && !["panicked", "internal error"].iter().any(holds) {
            return Ok(());
        }
        Err(format!("wanted status {status} and {texts:?}, but got status {:?} and:\n{}", self.status, self.stderr))
    }

    #[track_caller]
    pub fn fails(&self, status: i32, texts: &[&str]) {
        if let Err(why) = self.refusal(status, texts) {
            panic!("{why}");
        }
    }
}

/// A folder to work in. It is deleted unless the test fails.
pub struct Scratch(TempDir);

impl Scratch {
    /// A new folder with some files, each given by its name and text.
    pub fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(TempDir::with_prefix("rqc-test-").expect("a temporary folder"));
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().expect("a folder")).expect("a writable folder");
        fs::write(path, text).expect("a writable file");
    }

    pub fn read(&self, name: &str) -> String {
        crate::read(&self.path().join(name))
    }

    /// Runs statements on the database `db`, and prints CSV.
    pub fn sql(&self, statements: &str) -> Outcome {
        self.rqc(&["run", "--db", "db", "-c", statements])
    }

    pub fn rqc(&self, words: &[&str]) -> Outcome {
        Outcome::of(&mut rqc(self.path(), words))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.disable_cleanup(true);
            eprintln!("the files are kept in {}", self.path().display());
        }
    }
}
