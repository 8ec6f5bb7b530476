//! CREATE FUNCTION: what a database remembers, functions in C, and the errors of both kinds.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use rqc_tests::{Outcome, Scratch, rqc};

const TWICE: &str = "CREATE FUNCTION twice(x DOUBLE) RETURNS DOUBLE LANGUAGE C AS 'twice.c';";
const TWICE_IN_C: &str = "double twice(double x) { return 2 * x; }\n";

fn native(scratch: &Scratch, statements: &str) -> Outcome {
    scratch.rqc(&["run", "--db", "db", "--allow-native", "-c", statements])
}

#[test]
fn a_database_keeps_functions_until_they_are_dropped() {
    let scratch = Scratch::with(&[]);
    scratch.sql("CREATE FUNCTION Later(INTEGER) RETURNS INTEGER AS $$ SELECT $1 + 1; $$").succeeds();
    scratch.sql("CREATE FUNCTION IF NOT EXISTS later(n INTEGER) RETURNS INTEGER AS 0").succeeds();
    assert!(scratch.rqc(&["inspect", "--db", "db"]).succeeds().contains("Later,function"));
    let hiding = "CREATE TEMP FUNCTION later(n INTEGER) RETURNS INTEGER STRICT AS coalesce(later.n, 0) + 10;";
    assert_eq!(scratch.sql(&format!("{hiding} SELECT later(1) AS a, later(NULL) AS b")).succeeds(), "a,b\n11,\n");
    assert_eq!(scratch.rqc(&["run", "--db", "db", "-p", "n=1", "-c", "SELECT LATER($n) AS a"]).succeeds(), "a\n2\n");
    scratch.sql("DROP FUNCTION ltaer").fails(1, &["there is no function `ltaer`", "did you mean `Later`?"]);
    scratch.sql("DROP FUNCTION later(INTEGER); DROP FUNCTION IF EXISTS later").succeeds();
    scratch.sql("SELECT later(1)").fails(1, &["there is no function `later`"]);
}

#[test]
fn mistakes_in_definitions_are_named_with_their_places() {
    let cases: [(&str, &[&str]); 14] = [
        ("sqrt(x DOUBLE) RETURNS DOUBLE AS x", &["`sqrt` is a built-in", ":1:17"]),
        ("MEAN(x DOUBLE) RETURNS DOUBLE AS x", &["`MEAN` is a built-in"]),
        ("f(x DOUBLE, X TEXT) RETURNS DOUBLE AS x", &["`X` is named twice", ":1:29"]),
        ("f(x) RETURNS DOUBLE AS x", &["a name and a type"]),
        ("f(x DOUBLE) AS x", &["no result type"]),
        ("f(x DOUBLE) RETURNS DOUBLE", &["no body"]),
        ("f(rate DOUBLE) RETURNS DOUBLE AS\n'1 + rat'", &["no argument or column `rat`", "`rate`?", ":2:6"]),
        ("f(x DOUBLE) RETURNS DOUBLE AS 'x +'", &["syntax error"]),
        ("f(x DOUBLE) RETURNS DOUBLE AS $2", &["there is no $2"]),
        ("f(x DOUBLE) RETURNS DOUBLE AS sum(x)", &["an aggregate cannot stand in the body"]),
        ("f(x DOUBLE) RETURNS DATE AS x", &["cannot cast DOUBLE to DATE"]),
        ("f(x DOUBLE) RETURNS DOUBLE LANGUAGE python AS 'x'", &["LANGUAGE python is not supported"]),
        ("f(x DOUBLE) RETURNS DOUBLE AS 'f.c'", &["add LANGUAGE C"]),
        ("f(x DOUBLE) RETURNS DOUBLE LANGUAGE C AS 'f.c', 'a b'", &["cannot be the name of a C function"]),
    ];
    let scratch = Scratch::with(&[]);
    for (definition, texts) in cases {
        scratch.sql(&format!("CREATE FUNCTION {definition}")).fails(1, texts);
    }
}

#[test]
fn mistakes_in_calls_are_named_with_their_places() {
    let scratch = Scratch::with(&[]);
    let definitions = "CREATE FUNCTION square(x DOUBLE) RETURNS DOUBLE AS x * x;
        CREATE FUNCTION area(r DOUBLE) RETURNS DOUBLE AS 3 * square(r);
        CREATE VIEW areas AS SELECT area(1) AS a";
    scratch.sql(definitions).succeeds();
    scratch.sql("SELECT area(1, 2)").fails(1, &["area takes 1 argument, but is given 2", "area(r DOUBLE)", ":1:8"]);
    scratch.sql("SELECT area(DATE '2024-01-01')").fails(1, &["cannot cast DATE to DOUBLE", ":1:13"]);
    scratch.sql("SELECT area(DISTINCT 1)").fails(1, &["need an aggregate"]);
    scratch.sql("SELECT sqare(1)").fails(1, &["did you mean `square`?"]);
    scratch.sql("CREATE FUNCTION area() RETURNS DOUBLE AS 1").fails(1, &["already exists", "OR REPLACE"]);
    for body in ["area(x)", "(SELECT a FROM areas)"] {
        let circular = format!("CREATE OR REPLACE FUNCTION square(x DOUBLE) RETURNS DOUBLE AS {body}");
        scratch.sql(&circular).fails(1, &["`square` calls itself, through `area`"]);
    }
    scratch.sql(&format!("SELECT {}2{}", "square(".repeat(40), ")".repeat(40))).fails(1, &["too large"]);
    scratch.sql("DROP FUNCTION square; SELECT area(1)").fails(1, &["no function `square`", "the function area:1"]);
}

#[test]
fn each_type_crosses_to_c_and_back() {
    let code = r#"
        #include <math.h>
        #include <stdbool.h>
        #include <stdint.h>
        #include <stdio.h>
        #include <string.h>
        static int helper(void) { return 7; }
        int32_t seven(void) { return helper(); }
        int8_t negated(int8_t a) { return -a; }
        long long total(int16_t a, int32_t b, int64_t c, long long d) { return a + (int64_t)b + c + d; }
        __int128 squared(__int128 a) { return a * a; }
        bool is_odd(int64_t a, bool flip) { return (a & 1) != flip; }
        double bessel(double x) { return j0(x) + sinh(x); }
        const char *domain(const char *address) { const char *at = strchr(address, '@'); return at ? at + 1 : NULL; }
        char *in_hex(int64_t a) { static _Thread_local char out[20]; sprintf(out, "%llx", (long long)a); return out; }
        int main(void) { return 3; }
    "#;
    let other = "int helper(void) { return 8; }\nint seven(void) { return helper(); }\n";
    let scratch = Scratch::with(&[("all.c", code), ("other.c", other)]);
    let statements = "
        CREATE FUNCTION seven() RETURNS INTEGER LANGUAGE C AS 'all.c';
        CREATE FUNCTION eight() RETURNS INTEGER AS 'other.c', 'seven' LANGUAGE C;
        CREATE FUNCTION negated(a TINYINT) RETURNS TINYINT LANGUAGE C AS 'all.c';
        CREATE FUNCTION total(SMALLINT, INTEGER, BIGINT, BIGINT) RETURNS BIGINT LANGUAGE C AS 'all.c';
        CREATE FUNCTION squared(a HUGEINT) RETURNS HUGEINT LANGUAGE C AS 'all.c';
        CREATE FUNCTION is_odd(a BIGINT, flip BOOLEAN) RETURNS BOOLEAN LANGUAGE C AS 'all.c';
        CREATE FUNCTION bessel(x DOUBLE) RETURNS DOUBLE LANGUAGE C AS 'all.c';
        CREATE FUNCTION domain(address TEXT) RETURNS TEXT LANGUAGE C AS 'all.c';
        CREATE FUNCTION in_hex(a BIGINT) RETURNS TEXT LANGUAGE C AS 'all.c';
        CREATE FUNCTION fifteen() RETURNS INTEGER AS seven() + eight();
        CREATE TABLE t (n INTEGER, address TEXT);
        INSERT INTO t VALUES (1, 'zoë@café.fr'), (100, 'nobody'), (NULL, NULL);
        SELECT fifteen() AS a, negated(n) AS b, total(-n, 2147483647, n, 5000000000) AS c, is_odd(n, false) AS d,
            squared(n * 10000000000) AS e, round(bessel(n % 2), 6) AS f, domain(address) AS g, in_hex(n) AS h
        FROM t ORDER BY n;
        SELECT count(DISTINCT in_hex(range)) AS n FROM range(200000) WHERE is_odd(range, true)";
    let wanted = "a,b,c,d,e,f,g,h\n\
        15,-1,7147483647,true,100000000000000000000,1.940399,café.fr,1\n\
        15,-100,7147483647,false,1000000000000000000000000,1.0,,64\n\
        15,,,,,,,\n\nn\n100000\n";
    assert_eq!(native(&scratch, statements).succeeds(), wanted);
}

#[test]
fn without_the_flag_nothing_reaches_the_c_compiler() {
    let scratch = Scratch::with(&[("twice.c", TWICE_IN_C), ("spy", "#!/bin/sh\ntouch \"$0.called\"\nexit 1\n")]);
    let spy = scratch.path().join("spy");
    fs::set_permissions(&spy, fs::Permissions::from_mode(0o755)).unwrap();
    let refuses = |command: &str, statements: &str| {
        let outcome = Outcome::of(rqc(scratch.path(), &[command, "--db", "db", "-c", statements]).env("CC", &spy));
        outcome.fails(1, &["`twice` is written in C", "--allow-native"]);
    };
    refuses("run", TWICE);
    let users = "CREATE VIEW v AS SELECT twice(1); CREATE FUNCTION f() RETURNS DOUBLE AS twice(1)";
    native(&scratch, &format!("{TWICE} {users}")).succeeds();
    for command in ["run", "explain", "check"] {
        ["SELECT twice(1)", "FROM v", "SELECT f()"].iter().for_each(|query| refuses(command, query));
    }
    assert!(!scratch.path().join("spy.called").exists());
    scratch.sql("DROP FUNCTION twice").succeeds();
}

#[test]
fn the_file_beside_the_query_is_used_and_its_changes_take_effect() {
    let scaled = "#include \"factor.h\"\ndouble twice(double x) { return FACTOR * x; }\n";
    let files = [("lib/q.sql", TWICE), ("lib/twice.c", scaled), ("lib/factor.h", "#define FACTOR 3\n")];
    let scratch = Scratch::with(&files);
    scratch.write("twice.c", TWICE_IN_C);
    scratch.rqc(&["run", "lib/q.sql", "--db", "db", "--allow-native"]).succeeds();
    let answer = || native(&scratch, "SELECT twice(10) AS y").succeeds();
    assert_eq!(answer(), "y\n30.0\n");
    scratch.write("lib/factor.h", "#define FACTOR 4\n");
    assert_eq!(answer(), "y\n40.0\n");
    scratch.write("lib/twice.c", &scaled.replace('*', "+"));
    assert_eq!(answer(), "y\n14.0\n");
    fs::remove_file(scratch.path().join("lib/twice.c")).unwrap();
    assert_eq!(answer(), "y\n20.0\n");
}

#[test]
fn faults_in_c_are_the_users() {
    let scratch = Scratch::with(&[]);
    native(&scratch, TWICE).fails(1, &["there is no file `twice.c`"]);
    let cases: [(&str, &[&str]); 7] = [
        ("double twice(double x) { return 2 * y; }", &["cc cannot compile twice.c", "twice.c:1:37"]),
        ("#include \"absent.h\"", &["cc cannot compile twice.c", "absent.h"]),
        ("double thrice(double x) { return 3 * x; }", &["twice.c has no function `twice`"]),
        ("float twice(float x) { return 2 * x; }", &["disagrees", "`double twice(double)`"]),
        ("double twice(double x, double y) { return x + y; }", &["disagrees"]),
        ("double twice = 2;", &["disagrees"]),
        ("double other(double); double twice(double x) { return other(x); }", &["cc cannot link twice.c", "other"]),
    ];
    for (code, texts) in cases {
        scratch.write("twice.c", code);
        native(&scratch, TWICE).fails(1, texts);
    }
    native(&scratch, &TWICE.replace("x DOUBLE", "x DATE")).fails(1, &["cannot take or return DATE"]);
}

#[test]
fn a_crash_and_text_that_cannot_cross_are_errors() {
    let code = "#include <stdlib.h>\nconst char *odd(const char *s) { if (*s == '!') abort(); return \"\\xff\"; }";
    let scratch = Scratch::with(&[("odd.c", code)]);
    native(&scratch, "CREATE FUNCTION odd(s TEXT) RETURNS TEXT LANGUAGE C AS 'odd.c'").succeeds();
    let call = |text: &str| {
        scratch.rqc(&["run", "--db", "db", "--allow-native", "-c", "SELECT odd($s)", "-p", &format!("s={text}")])
    };
    call("a").fails(1, &["`odd` returned text that is not UTF-8", "line 1, column 8"]);
    call("!").fails(1, &["crashed", "a function in C"]);
    native(&scratch, "SELECT odd('a' || chr(0))").fails(1, &["holds a zero byte"]);
}

#[test]
fn a_built_program_holds_its_c_and_is_the_same_wherever_it_is_built() {
    let code = "#include <assert.h>\n#include <math.h>\ndouble twice(double x) { assert(x > 0); return 2 * j0(x); }";
    let query = format!("{TWICE} SELECT round(twice($x), 4) AS y");
    let [first, second] = [(); 2].map(|()| Scratch::with(&[("twice.c", code), ("q.sql", &query)]));
    first.rqc(&["build", "q.sql", "-o", "program"]).fails(1, &["--allow-native"]);
    first.rqc(&["build", "q.sql", "--allow-native", "--emit-crate", "project"]).fails(1, &["`twice`", "--emit-crate"]);
    let built = [&first, &second].map(|scratch| {
        scratch.rqc(&["build", "q.sql", "--allow-native", "--no-cache", "-o", "program"]).succeeds();
        fs::remove_file(scratch.path().join("twice.c")).unwrap();
        fs::read(scratch.path().join("program")).unwrap()
    });
    assert!(built[0] == built[1], "the two programs differ");
    assert!(!String::from_utf8_lossy(&built[0]).contains(rqc_tests::cache().to_str().unwrap()));
    let mut program = Command::new(first.path().join("program"));
    assert_eq!(Outcome::of(program.env_clear().args(["-p", "x=1"])).succeeds(), "y\n1.5304\n");
}
