//! Builds the C files of a program's functions into objects, and says how to link them.
//!
//! A file is compiled together with an entry for each function that is called. The entry checks the function's type
//! against its declaration, and is all that the object exports. The preprocessed text names the object in the cache,
//! so a change to the file or to any header makes a new one.

use std::ffi::OsString;
use std::fs::File;
use std::path::Path;
use std::process::{Command, Output};

use rqc_store::Stamp;
use rqc_values::Type;

use super::cache::{Entry, Scratch, Shelf, is_sealed, key, move_sealed};
use super::context::Driver;
use super::process::{complaint, output};
use super::toolchain::Toolchain;
use crate::error::{Error, Result};
use crate::plan::Native;

/// No processor is named and no multiplication is fused, so the code runs anywhere and rounds alike. With
/// `-fwhole-program`, a name in the file cannot clash with one in another file or replace one of the C library's.
const FLAGS: [&str; 8] = [
    "-O2",
    "-fPIC",
    "-ffp-contract=off",
    "-fwhole-program",
    "-Dmain=rqc_unused_main",
    "-Werror=implicit-function-declaration",
    "-Werror=return-type",
    "-fdiagnostics-color=never",
];
const LIBRARIES: &str = "-lm";
/// These come after rustc's own libraries, and an archive gives only what was asked for before it.
const STATIC_LIBRARIES: &str = "-Wl,-Bstatic,--start-group,-lm,-lgcc,-lgcc_eh,-lc,--end-group";
/// A function with several BIGINTs has many equally good prototypes.
const MOST_PROTOTYPES: usize = 256;

/// The compiled C files of a program. They stay in the cache while this lives.
#[derive(Default)]
pub struct Objects {
    entries: Vec<Entry>,
    is_static: bool,
}

impl Objects {
    /// What a program that links them depends on.
    pub fn key(&self) -> Vec<Option<&std::ffi::OsStr>> {
        self.entries.iter().map(|entry| entry.path.file_name()).collect()
    }

    /// The arguments for rustc.
    pub fn link_arguments(&self) -> Vec<OsString> {
        let libraries = if self.is_static { STATIC_LIBRARIES } else { LIBRARIES };
        let libraries = (!self.entries.is_empty()).then_some(libraries.as_ref());
        let words = self.entries.iter().map(|entry| entry.path.as_os_str()).chain(libraries);
        words.map(|word| OsString::from_iter(["-Clink-arg=".as_ref(), word])).collect()
    }
}

impl Driver<'_> {
    /// One object for each file, compiled now unless the cache has it.
    pub fn native_objects(&self, natives: &[&Native]) -> Result<Objects> {
        if natives.is_empty() {
            return Ok(Objects::default());
        }
        self.console.timed("compile", || {
            let (toolchain, scratch) =
                (Toolchain::find(self.cache, Toolchain::remembered(self.cache))?, self.cache.scratch()?);
            let mut files: Vec<Vec<&Native>> = Vec::new();
            for native in natives {
                match files.iter_mut().find(|same| same[0].path == native.path) {
                    Some(same) => same.push(native),
                    None => files.push(vec![native]),
                }
            }
            let object =
                |natives: &Vec<&Native>| self.object(&Unit { toolchain: &toolchain, scratch: &scratch, natives });
            Ok(Objects {
                entries: files.iter().map(object).collect::<Result<_>>()?,
                is_static: toolchain.links_statically,
            })
        })
    }

    fn object(&self, unit: &Unit) -> Result<Entry> {
        let expanded = unit.after_file(&unit.natives.iter().map(|native| entry(native)).collect::<String>(), "-E")?;
        if !expanded.status.success() {
            return Err(unit.rejection("compile", &expanded));
        }
        let compiler = Stamp::of(&unit.toolchain.linker).ok();
        let place = self.cache.shelf(Shelf::Programs)?.join(key((&expanded.stdout, FLAGS, compiler)));
        if let Some(entry) = Entry::hold(&place).filter(|_| self.reuse && is_sealed(&place)) {
            return Ok(entry);
        }
        let made = unit.scratch.path().join("unit.o");
        let report = output(unit.compiler(&expanded.stdout)?.args(["-c", "-xcpp-output", "-", "-o"]).arg(&made))?;
        if !report.status.success() {
            return Err(unit.diagnosis()?.unwrap_or_else(|| unit.rejection("compile", &report)));
        }
        unit.try_linking()?;
        move_sealed(&made, &place)?;
        Entry::hold(&place).ok_or_else(|| Error::io("read", &place, "it was removed from the cache"))
    }
}

/// One C file, and the functions that are called in it. There is at least one.
struct Unit<'a> {
    toolchain: &'a Toolchain,
    scratch: &'a Scratch,
    natives: &'a [&'a Native],
}

impl Unit<'_> {
    fn file_name(&self) -> &Path {
        Path::new(self.natives[0].path.file_name().unwrap_or_default())
    }

    /// It runs in the file's folder and at a fixed time, so that `__FILE__` and `__DATE__` are the same everywhere.
    fn compiler(&self, input: &[u8]) -> Result<Command> {
        let input = self.scratch.write("input", input)?;
        let mut command = Command::new(&self.toolchain.linker);
        command.stdin(File::open(&input).map_err(|cause| Error::io("read", &input, cause))?);
        command.current_dir(self.natives[0].path.parent().unwrap_or(Path::new("/")));
        command.env("SOURCE_DATE_EPOCH", "0").args(FLAGS);
        Ok(command)
    }

    /// Takes the file, followed by `text`, as far as `stage` says.
    fn after_file(&self, text: &str, stage: &str) -> Result<Output> {
        let file = Path::new(".").join(self.file_name());
        output(self.compiler(text.as_bytes())?.args([stage, "-include"]).arg(file).args(["-xc", "-"]))
    }

    fn rejection(&self, action: &str, report: &Output) -> Error {
        let message = format!("cc cannot {action} {}:\n{}", self.file_name().display(), complaint(report));
        Error::at(self.natives[0].span, message)
    }

    /// Why the unit does not compile, in terms of what the user wrote.
    fn diagnosis(&self) -> Result<Option<Error>> {
        let check = |text: &str| self.after_file(text, "-fsyntax-only");
        let alone = check("")?;
        if !alone.status.success() {
            return Ok(Some(self.rejection("compile", &alone)));
        }
        for native in self.natives {
            let (file, symbol) = (self.file_name().display(), &native.symbol);
            let message = if !check(&format!("__typeof__({symbol}) *rqc_probe;"))?.status.success() {
                format!("{file} has no function `{symbol}`")
            } else if !check(&entry(native))?.status.success() {
                format!("the signature of `{symbol}` in {file} disagrees with its declaration in SQL")
            } else {
                continue;
            };
            return Ok(Some(
                Error::at(native.span, message).help(format!("the declaration asks for `{}`", prototype(native))),
            ));
        }
        Ok(None)
    }

    /// Finds what the object uses and nothing defines, which would otherwise seem a fault of the generated program.
    fn try_linking(&self) -> Result<()> {
        self.scratch.write("trial.c", "int main(void) { return 0; }\n")?;
        let mut command = Command::new(&self.toolchain.linker);
        command.current_dir(self.scratch.path()).args(["trial.c", "unit.o", "-o", "trial", LIBRARIES]);
        let report = output(command.args(self.toolchain.links_statically.then_some("-static")))?;
        if report.status.success() {
            return Ok(());
        }
        Err(self.rejection("link", &report).help("the file must define all that it uses beyond libc and libm"))
    }
}

/// A type's usual name in C, and the types that will do for it, spelt so that they need no header.
fn c_types(ty: Type) -> (&'static str, &'static [&'static str]) {
    match ty {
        Type::Boolean => ("bool", &["_Bool"]),
        Type::TinyInt => ("int8_t", &["__INT8_TYPE__"]),
        Type::SmallInt => ("int16_t", &["__INT16_TYPE__"]),
        Type::Integer => ("int32_t", &["__INT32_TYPE__"]),
        Type::BigInt => ("int64_t", &["__INT64_TYPE__", "long long"]),
        Type::HugeInt => ("__int128", &["__int128"]),
        Type::Text => ("const char *", &["const char *"]),
        _ => ("double", &["double"]),
    }
}

/// Loops hold the narrow integers in 64 bits.
fn entry_type(ty: Type) -> &'static str {
    c_types(if ty.is_integer() && ty != Type::HugeInt { Type::BigInt } else { ty }).1[0]
}

fn parameter_list(params: &[impl AsRef<str>]) -> String {
    if params.is_empty() { "void".into() } else { params.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(", ") }
}

fn prototype(native: &Native) -> String {
    let params: Vec<_> = native.params.iter().map(|ty| c_types(*ty).0).collect();
    format!("{} {}({})", c_types(native.result).0, native.symbol, parameter_list(&params)).replace("* ", "*")
}

/// The C that checks a function's type and exports it.
fn entry(Native { symbol, entry, params, result, .. }: &Native) -> String {
    let mut lists: Vec<Vec<&str>> = vec![Vec::new()];
    for ty in params {
        let longer =
            c_types(*ty).1.iter().flat_map(|c_type| lists.iter().map(move |list| [&list[..], &[c_type]].concat()));
        lists = longer.take(MOST_PROTOTYPES).collect();
    }
    let results = c_types(*result).1.iter().chain((*result == Type::Text).then_some(&"char *"));
    let types = results.flat_map(|result| lists.iter().map(move |list| format!("{result} ({})", parameter_list(list))));
    let tests: Vec<_> = types.map(|ty| format!("__builtin_types_compatible_p(__typeof__({symbol}), {ty})")).collect();

    let names: Vec<_> = (1..=params.len()).map(|number| format!("rqc_argument_{number}")).collect();
    let declared: Vec<_> = params.iter().zip(&names).map(|(ty, name)| format!("{} {name}", entry_type(*ty))).collect();
    let (tests, result, declared, names) =
        (tests.join(" || "), entry_type(*result), parameter_list(&declared), names.join(", "));
    format!(
        "_Static_assert({tests}, \"the type of {symbol}\");\n\
         __attribute__((used, externally_visible)) {result} {entry}({declared}) {{ return {symbol}({names}); }}\n"
    )
}
