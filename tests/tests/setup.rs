//! `rqc doctor`, the completions and the manual pages.

use std::fs::{self, File, FileTimes};
use std::process::Command;
use std::time::UNIX_EPOCH;

use rqc_tests::{Outcome, Scratch, binary, rqc};

/// Runs the doctor with an empty cache, and one variable set.
fn doctor(scratch: &Scratch, name: &str, value: &str) -> Outcome {
    Outcome::of(rqc(scratch.path(), &["doctor"]).env("RQC_CACHE_DIR", "cache").env(name, value))
}

#[test]
fn the_doctor_tells_which_parts_are_built() {
    let scratch = Scratch::with(&[]);
    let fresh = doctor(&scratch, "RQC_CACHE_SIZE", "1GB").succeeds();
    assert!(fresh.contains("\nrustc ") && fresh.matches("--prepare").count() == 4, "{fresh}");
    assert!(["cmake", "c++", "libclang"].iter().all(|tool| fresh.contains(&format!("\n{tool:8} /"))), "{fresh}");
    scratch.rqc(&["run", "-c", "SELECT 1", "--no-cache"]).succeeds();
    let used = scratch.rqc(&["doctor"]).succeeds();
    assert!(used.contains("for queries: built\n"), "{used}");
}

#[test]
fn the_doctor_says_how_to_fix_each_fault() {
    let scratch = Scratch::with(&[("file", "")]);
    doctor(&scratch, "RUSTC", "absent").fails(1, &["absent", "rustup.rs"]);
    doctor(&scratch, "CC", "absent").fails(1, &["linker", "install a C toolchain"]);
    doctor(&scratch, "RQC_CACHE_DIR", "file").fails(1, &["cache", "set RQC_CACHE_DIR"]);
    doctor(&scratch, "RQC_CACHE_SIZE", "much").fails(1, &["RQC_CACHE_SIZE", "2GB"]);
}

#[test]
fn only_a_package_query_misses_the_tools_of_the_solver() {
    let scratch = Scratch::with(&[]);
    let told = doctor(&scratch, "CMAKE", "absent").succeeds();
    assert!(told.contains("for package queries: cannot be built without cmake; run `apt install cmake"), "{told}");
    let mut run = rqc(scratch.path(), &["run", "-c", "SELECT PACKAGE(*) FROM range(3) t(i) SUCH THAT COUNT(*) = 1"]);
    run.env("RQC_CACHE_DIR", "cache").envs(["CMAKE", "CXX", "LIBCLANG_PATH"].map(|name| (name, "absent")));
    Outcome::of(&mut run).fails(1, &["without cmake, a C++ compiler and libclang", "apt install"]);
}

#[test]
fn a_full_cache_drops_the_solver_last() {
    let (key, bytes) = ("0".repeat(32), "x".repeat(1000));
    let [solver, program] = [format!("cache/runtimes/{key}/librqc_solver.rlib"), format!("cache/programs/{key}")];
    let scratch = Scratch::with(&[(&solver, &bytes), (&program, &bytes)]);
    let long_ago = FileTimes::new().set_accessed(UNIX_EPOCH).set_modified(UNIX_EPOCH);
    File::open(scratch.path().join(&solver)).unwrap().set_times(long_ago).unwrap();
    let left_under = |cap| {
        doctor(&scratch, "RQC_CACHE_SIZE", cap).succeeds();
        [&solver, &program].map(|name| scratch.path().join(name).exists())
    };
    assert_eq!(left_under("1500"), [true, false]);
    assert_eq!(left_under("500"), [false, false]);
}

#[test]
fn bash_completes_commands_and_options() {
    let scratch = Scratch::with(&[]);
    scratch.write("rqc.bash", &scratch.rqc(&["completions", "bash"]).succeeds());
    let script = "source rqc.bash; COMP_WORDS=(rqc test --bl); COMP_CWORD=2; _rqc rqc --bl test; echo ${COMPREPLY[*]}";
    assert_eq!(
        Outcome::of(Command::new("bash").args(["-c", script]).current_dir(scratch.path())).succeeds(),
        "--bless\n"
    );
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert!(scratch.rqc(&["completions", shell]).succeeds().contains("junit"), "{shell}");
    }
    scratch.rqc(&["completions", "other"]).fails(2, &["bash"]);
}

#[test]
fn every_command_has_a_manual_page() {
    let scratch = Scratch::with(&[("file", "")]);
    scratch.rqc(&["man", "pages"]).succeeds();
    let help = Outcome::of(Command::new(binary()).arg("--help")).succeeds();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"doctor"), "{help}");
    for command in commands.into_iter().filter(|command| *command != "help") {
        let page = fs::read_to_string(scratch.path().join(format!("pages/rqc-{command}.1"))).unwrap();
        assert!(page.contains(".SH SYNOPSIS") && scratch.read("pages/rqc.1").contains(command), "{command}");
    }
    scratch.rqc(&["man", "file"]).fails(1, &["cannot write"]);
}
