//! The loop form as `rqc explain` shows it: one step a line, indented under the loops that enclose it.

use std::fmt::{self, Display, Formatter};

use super::verify::Variables;
use super::{
    Arrangement, CAST, Class, Kind, Name, POSTFIX, PREFIX, Pipeline, Program, State, Step, Term, Unary, Wanted,
};

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Kind {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Kind::Bool => f.write_str("bool"),
            Kind::Code(bits) => write!(f, "u{bits}"),
            Kind::Usize => f.write_str("usize"),
            Kind::I64 => f.write_str("i64"),
            Kind::I128 => f.write_str("i128"),
            Kind::F64 => f.write_str("f64"),
            Kind::Text => f.write_str("text"),
            Kind::Dynamic => f.write_str("dynamic"),
            _ if let Some((params, result)) = self.as_function() => write!(f, "fn({}) -> {result}", list(params)),
            Kind::Named(Class::Tuple, items) => write!(f, "({})", list(items)),
            Kind::Named(class, args) if args.is_empty() => write!(f, "{class:?}"),
            Kind::Named(class, args) => write!(f, "{class:?}<{}>", list(args)),
            Kind::Record(name) => f.write_str(name),
            Kind::Aggregate(state) => write!(f, "{}({})", state.reducer.state, list(&state.inputs)),
            Kind::Unknown(_) => f.write_str("_"),
        }
    }
}

fn operand(term: &Term, binding: u8) -> String {
    if term.binding() < binding { format!("({term})") } else { term.to_string() }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let named = |pairs: &[(&str, Term)]| list(pairs.iter().map(|(name, term)| format!("{name}: {term}")));
        match self {
            Term::Var(name) => f.write_str(name),
            Term::Path(item, _) => item.fmt(f),
            Term::Bool(value) => value.fmt(f),
            Term::Whole(number, _) => number.fmt(f),
            Term::Float(bits) => write!(f, "{:?}", f64::from_bits(*bits)),
            Term::Text(text) => write!(f, "{text:?}"),
            Term::Type(ty) => ty.fmt(f),
            Term::Input(input, kind) => write!(f, "{kind} of {}", input.name),
            Term::Parameter(name, ..) => write!(f, "${name}"),
            Term::Call(function, args) => write!(f, "{function}({})", list(args)),
            Term::Method(receiver, call, args) => {
                write!(f, "{}.{}({})", operand(receiver, POSTFIX), call.spelling(), list(args))
            }
            Term::Field(owner, property) => write!(f, "{}.{}", operand(owner, POSTFIX), property.spelling()),
            Term::Index(inner, index) => write!(f, "{}[{index}]", operand(inner, POSTFIX)),
            Term::Unary(Unary::Not, inner) => write!(f, "!{}", operand(inner, PREFIX)),
            Term::Unary(Unary::Minus, inner) => write!(f, "-{}", operand(inner, PREFIX)),
            Term::Unary(Unary::Borrow | Unary::BorrowMutably, inner) => inner.fmt(f),
            Term::Binary(op, a, b) => {
                let (left, right) = Term::operand_bindings(*op);
                write!(f, "{} {} {}", operand(a, left), op.notation().0, operand(b, right))
            }
            Term::As(inner, kind) => write!(f, "{} as {kind}", operand(inner, CAST)),
            Term::If(parts) => write!(f, "if {} then {} else {}", parts[0], parts[1], parts[2]),
            Term::IfSome(options, parts) => write!(f, "with {} then {} else {}", named(options), parts[0], parts[1]),
            Term::Closure(names, body) => write!(f, "|{}| {body}", list(names)),
            Term::Array(items) => write!(f, "[{}]", list(items)),
            Term::Record { fields, .. } => write!(f, "{{{}}}", named(fields)),
        }
    }
}

impl Display for State {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            State::Printed(columns) => write!(f, "output of {}", list(columns.iter().map(|(name, _)| name))),
            State::Buffer { then: Arrangement::Kept, .. } => f.write_str("buffer"),
            State::Buffer { then: Arrangement::Sorted, .. } => f.write_str("sorted buffer"),
            State::Buffer { then: Arrangement::Cut(kept), .. } => write!(f, "sorted buffer, {kept} of each group"),
            State::Buffer { then: Arrangement::Chained, .. } => f.write_str("hash table of rows"),
            State::Partitioned { buckets, needs_sort, .. } => {
                write!(f, "{}partitions in {buckets} buckets", if *needs_sort { "sorted " } else { "" })
            }
            State::Top { count, .. } => write!(f, "top {count}"),
            State::Set { slots } => write!(f, "bitset of {slots}"),
            State::Total { .. } => f.write_str("one group"),
            State::Dense { slots, .. } => write!(f, "list or dense array of {slots} groups"),
            State::Hashed { .. } => f.write_str("hash table of groups"),
            State::Latest { .. } => f.write_str("the rows of the round before"),
            State::Findings { .. } => f.write_str("the rows that a batch of walks reaches"),
            State::Estimates(_) => write!(f, "estimates from the best of {}", list(self.walks().map(|walk| walk.name))),
            State::Rounds(rounds) => {
                write!(f, "{}, and rounds of {} from {}", rounds.seed, list(&rounds.body), rounds.latest)
            }
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let mut variables = self.variables().into_iter();
        for (at, pipeline) in self.all_pipelines().enumerate() {
            if at > 0 {
                writeln!(f)?;
            }
            print_pipeline(pipeline, &variables.next().unwrap_or_default(), f)?;
        }
        Ok(())
    }
}

/// A variable with its type, if it is used and has one.
fn declaration(name: Name, variables: &Variables) -> String {
    variables.get(name).filter(|_| name != "_").map_or(name.into(), |kind| format!("{name}: {kind}"))
}

fn print_pipeline(pipeline: &Pipeline, variables: &Variables, f: &mut Formatter) -> fmt::Result {
    let parts = if pipeline.parts == 1 { String::new() } else { format!(", in {} parts", pipeline.parts) };
    writeln!(f, "pipeline {}: {}{parts}", pipeline.name, pipeline.state)?;
    for (when, bindings) in [("once", &pipeline.setup), ("per thread", &pipeline.locals)] {
        bindings
            .iter()
            .try_for_each(|(name, term)| writeln!(f, "  {when} {} = {term}", declaration(name, variables)))?;
    }
    print(&pipeline.steps, variables, 1, f)
}

fn print(steps: &[Step], variables: &Variables, mut depth: usize, f: &mut Formatter) -> fmt::Result {
    let typed = |name: &Name| declaration(name, variables);
    for step in steps {
        let indent = "  ".repeat(depth);
        let line = match step {
            Step::Let(name, term) => format!("{} = {term}", typed(name)),
            Step::If(test) => format!("require {test}"),
            Step::IfSome(name, option) => format!("require {} = {option}", typed(name)),
            Step::For { names, over, .. } => format!("for {} in {over}", list(names.iter().map(typed))),
            Step::Matches { names, sides, .. } => {
                format!("for {} in intersection of {}", list(names.iter().map(typed)), list(sides))
            }
            Step::Stop(test) => format!("stop if {test}"),
            Step::Do(term) => term.to_string(),
            Step::Nest(_) => "do".into(),
            Step::Stage => "in batches".into(),
            Step::Either(test, ..) => format!("if {test}"),
            Step::Search(search) => {
                let rows = if search.wanted == Wanted::First { "the first row" } else { "each row" };
                let results = search
                    .results
                    .iter()
                    .map(|found| format!("{} = {} or {}", typed(&found.name), found.value, found.otherwise));
                format!("{} from {rows} of", list(results))
            }
        };
        writeln!(f, "{indent}{line}")?;
        for (at, nest) in step.nests().into_iter().enumerate() {
            if at > 0 {
                writeln!(f, "{indent}else")?;
            }
            print(nest, variables, depth + 1, f)?;
        }
        depth += usize::from(matches!(step, Step::For { .. } | Step::Matches { .. }));
    }
    Ok(())
}
