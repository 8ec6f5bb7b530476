//! The loop form as `rqc explain` shows it: one step a line, indented under the loops that enclose it.

use std::fmt::{self, Display, Formatter};

use super::{Arrangement, CAST, Kind, POSTFIX, PREFIX, Pipeline, Program, State, Step, Term, Unary, Wanted};

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Kind {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Kind::Code(bits) => write!(f, "u{bits}"),
            Kind::Named(name, args) if args.is_empty() => f.write_str(name),
            Kind::Named(name, args) => write!(f, "{name}<{}>", list(args)),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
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
            Term::Var(name) | Term::Path(name, _) => f.write_str(name),
            Term::Bool(value) => value.fmt(f),
            Term::Whole(number, _) => number.fmt(f),
            Term::Float(bits) => write!(f, "{:?}", f64::from_bits(*bits)),
            Term::Text(text) => write!(f, "{text:?}"),
            Term::Type(ty) => ty.fmt(f),
            Term::Input(input, kind) => write!(f, "{kind} of {}", input.name),
            Term::Parameter(name, ..) => write!(f, "${name}"),
            Term::Call(function, args) => write!(f, "{function}({})", list(args)),
            Term::Method(own, name, args) => write!(f, "{}.{name}({})", operand(own, POSTFIX), list(args)),
            Term::Field(own, name) => write!(f, "{}.{name}", operand(own, POSTFIX)),
            Term::Index(own, index) => write!(f, "{}[{index}]", operand(own, POSTFIX)),
            Term::Unary(Unary::Not, own) => write!(f, "!{}", operand(own, PREFIX)),
            Term::Unary(Unary::Minus, own) => write!(f, "-{}", operand(own, PREFIX)),
            Term::Unary(Unary::Borrow | Unary::BorrowMutably, own) => own.fmt(f),
            Term::Binary(op, a, b) => {
                let (left, right) = Term::operand_bindings(*op);
                write!(f, "{} {} {}", operand(a, left), op.notation().0, operand(b, right))
            }
            Term::As(own, kind) => write!(f, "{} as {kind}", operand(own, CAST)),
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
            State::Estimates(_) => write!(f, "estimates from the best of {}", list(self.walks().map(|own| own.name))),
            State::Rounds(own) => write!(f, "{}, and rounds of {} from {}", own.seed, list(&own.body), own.latest),
        }
    }
}

impl Display for Pipeline {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.state.walks().try_for_each(|own| writeln!(f, "{own}"))?;
        let parts = if self.parts == 1 { String::new() } else { format!(", in {} parts", self.parts) };
        writeln!(f, "pipeline {}: {}{parts}", self.name, self.state)?;
        self.setup.iter().try_for_each(|(name, term)| writeln!(f, "  once {name} = {term}"))?;
        self.locals.iter().try_for_each(|(name, term)| writeln!(f, "  per thread {name} = {term}"))?;
        print(&self.steps, 1, f)
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&self.pipelines.iter().map(Pipeline::to_string).collect::<Vec<_>>().join("\n"))
    }
}

fn print(steps: &[Step], mut depth: usize, f: &mut Formatter) -> fmt::Result {
    for step in steps {
        let indent = "  ".repeat(depth);
        let line = match step {
            Step::Let(name, term) => format!("{name} = {term}"),
            Step::If(test) => format!("require {test}"),
            Step::IfSome(name, option) => format!("require {name} = {option}"),
            Step::For { names, over, .. } => format!("for {} in {over}", list(names)),
            Step::Matches { names, sides, .. } => format!("for {} in intersection of {}", list(names), list(sides)),
            Step::Stop(test) => format!("stop if {test}"),
            Step::Do(term) => term.to_string(),
            Step::Nest(_) => "do".into(),
            Step::Stage => "in batches".into(),
            Step::Either(test, ..) => format!("if {test}"),
            Step::Search(search) => {
                let rows = if search.wanted == Wanted::First { "the first row" } else { "each row" };
                let results =
                    search.results.iter().map(|own| format!("{} = {} or {}", own.name, own.value, own.otherwise));
                format!("{} from {rows} of", list(results))
            }
        };
        writeln!(f, "{indent}{line}")?;
        for (at, nest) in step.nests().into_iter().enumerate() {
            if at > 0 {
                writeln!(f, "{indent}else")?;
            }
            print(nest, depth + 1, f)?;
        }
        depth += usize::from(matches!(step, Step::For { .. } | Step::Matches { .. }));
    }
    Ok(())
}
