//! Physical plans as `rqc explain` shows them: a pipeline's nodes in the order of its rows, each above its own inputs.

use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use super::parts::Parts;
use super::{Aggregation, Build, Decoding, Filling, GroupMethod, JoinMethod, Kept, Key, Limit, Matching, Operator};
use super::{Pipeline, Query, Scan, Shared, SortMethod, Source, States};
use crate::plan::{Column, Way, clause, list};

struct Printer<'a, 'f> {
    f: &'a mut Formatter<'f>,
    /// Each is shown where it is first read.
    shared: Vec<*const Shared>,
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "output {}", list(self.outputs.iter().map(|(name, _)| name), ", "))?;
        Printer { f, shared: Vec::new() }.pipeline(&self.pipeline, 1)
    }
}

impl Printer<'_, '_> {
    fn pipeline(&mut self, pipeline: &Pipeline, depth: usize) -> fmt::Result {
        let parts = if pipeline.parts == 1 { String::new() } else { format!(" in {} parts", pipeline.parts) };
        let enough = pipeline.enough.as_ref().map_or(String::new(), |enough| format!(", ending early at{enough}"));
        writeln!(self.f, "{}pipeline{parts}{enough}  (~{:.0} rows)", "  ".repeat(depth), pipeline.rows)?;
        let split = |at| match pipeline.split_at(at) {
            None => "",
            Some(split) if split.keeps_partitions => "  [split between partitions]",
            Some(split) if split.is_inner => "  [split within the loops before]",
            Some(_) => "  [split]",
        };
        let (text, parts) = match &pipeline.source {
            Source::Shared { query, .. } => self.shared(query),
            source => (source.to_string(), source.parts()),
        };
        self.node(text + split(0), parts, depth + 1)?;
        let mut operators = pipeline.operators.iter().zip(1..);
        operators
            .try_for_each(|(operator, at)| self.node(format!("{operator}{}", split(at)), operator.parts(), depth + 1))
    }

    fn shared<'q>(&mut self, query: &'q Rc<Shared>) -> (String, Parts<'q>) {
        if let Some(at) = self.shared.iter().position(|other| *other == Rc::as_ptr(query)) {
            return (format!("shared {} again", at + 1), Parts::default());
        }
        self.shared.push(Rc::as_ptr(query));
        let kept = if let Kept::Groups(aggregation) = &query.kept { aggregation.to_string() } else { "a list".into() };
        (format!("shared {}: {kept}", self.shared.len()), query.kept.parts(&query.outputs))
    }

    fn node(&mut self, text: String, parts: Parts, depth: usize) -> fmt::Result {
        writeln!(self.f, "{}{text}", "  ".repeat(depth))?;
        parts.inputs.into_iter().try_for_each(|(input, _)| self.pipeline(input, depth + 1))
    }
}

fn definitions<T: Display>(all: &[(Column, T)]) -> String {
    list(all.iter().map(|(column, value)| format!("{column} := {value}")), ", ")
}

fn when(holds: bool, text: &str) -> &str {
    if holds { text } else { "" }
}

impl Display for Limit {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}{}", clause("limit", list(&self.count, "")), clause("offset", list(&self.offset, "")))
    }
}

impl Display for Key {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}{}", self.value, when(self.is_translated, " (translated)"))
    }
}

impl Display for Filling {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}{}", when(self.is_crowded, ", crowded"), when(self.is_batched, ", in batches"))
    }
}

impl Display for Scan {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let noun = if self.keys.is_empty() { "scan" } else { "fragment of" };
        write!(f, "{noun} {}{}", self.table, clause("at", list(&self.keys, ", ")))?;
        write!(
            f,
            "{}{}",
            clause("where", list(&self.conditions, " AND ")),
            clause("numbered", list(self.row_number, ""))
        )?;
        match &self.decoding {
            Decoding::Direct { .. } => f.write_str(", its one row")?,
            Decoding::Rows { .. } => f.write_str(", row by row")?,
            Decoding::Blocks { set, owned } => {
                f.write_str(", by blocks")?;
                set.iter().try_for_each(|set| write!(f, ", with {} in a bitset of {}", set.key, set.member))?;
                owned.iter().try_for_each(|column| write!(f, ", each part owning some of {column}"))?;
            }
        }
        f.write_str(when(self.decoding.is_batched(), ", in batches"))
    }
}

impl Display for Aggregation {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.method {
            GroupMethod::Total => f.write_str("one group")?,
            GroupMethod::Hash => f.write_str("hash table of groups")?,
            GroupMethod::Tiles { .. } => f.write_str("tiles of groups")?,
            GroupMethod::Array { codings, .. } => {
                write!(f, "array of {} groups", list(codings.iter().map(|coding| coding.slots()), " x "))?;
            }
        }
        write!(f, "{}{}", clause("by", list(&self.keys, ", ")), clause("with", definitions(&self.aggregates)))?;
        if let GroupMethod::Array { filling, .. } = &self.method {
            filling.fmt(f)?;
        }
        self.pull.iter().try_for_each(|pull| write!(f, "; past {} keys, pulled by {}", pull.most_pushed, pull.scan))
    }
}

impl Display for Source {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Source::Scan(scan) => scan.fmt(f),
            Source::Tuples(tuples) => write!(f, "tuples of group {} of {}", tuples.group + 1, tuples.scan),
            Source::Values { columns, .. } if columns.is_empty() => f.write_str("values"),
            Source::Values { columns, .. } => write!(f, "values {}", list(columns, ", ")),
            Source::Shared { .. } => f.write_str("shared"),
            Source::Groups(aggregation) => aggregation.fmt(f),
            Source::Sets(node) => {
                let sets = list(node.sets.sets.iter().map(|set| format!("({})", list(set, ", "))), ", ");
                let state = if node.array.is_some() { "array" } else { "hash table" };
                write!(f, "{state} of grouping sets {sets}{}", clause("with", definitions(&node.sets.aggregates)))?;
                node.array.iter().try_for_each(|(_, filling)| filling.fmt(f))
            }
            Source::Sort(sort) => {
                let method = match sort.method {
                    SortMethod::Full => "sort",
                    SortMethod::Top => "top rows",
                    SortMethod::EachGroup => "top rows of each group",
                    SortMethod::Arrival => "first rows",
                };
                let (keys, per) = (clause("by", list(&sort.keys, ", ")), clause("per", list(&sort.per, ", ")));
                write!(f, "{method}{keys}{}{per}", sort.limit)
            }
            Source::Numbered { column, .. } => write!(f, "list numbered {column}"),
            Source::Union { columns, .. } => write!(f, "union all {}", list(columns, ", ")),
            Source::Window(node) => {
                let (window, buckets) = (&node.window, if node.is_hashed { "hashed" } else { "exact" });
                let way = if window.way == Way::Sorted { "sorted" } else { "gathered" };
                let (keys, per) =
                    (clause("by", list(&window.order, ", ")), clause("per", list(&window.partition, ", ")));
                write!(f, "{way} window{keys}{per} in {buckets} buckets: {}", definitions(&window.calls))
            }
            Source::Recursion(node) => node.recursion.fmt(f),
            Source::Latest(latest) => write!(f, "latest of {}", latest.mark),
            Source::Reach(reach) => reach.fmt(f),
            Source::Compare(compare) => compare.fmt(f),
            Source::Package(node) => node.package.fmt(f),
            Source::Online(node) => node.online.fmt(f),
            Source::Walks => f.write_str("random walks"),
        }
    }
}

impl Display for Build {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let keys = self
            .keys
            .iter()
            .map(|key| format!("{} {} {}", key.left, if key.matches_null { "IS" } else { "=" }, key.right));
        f.write_str(&clause("on", list(keys, " AND ")))
    }
}

impl Display for JoinMethod {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            JoinMethod::Scan(scan) => scan.fmt(f),
            JoinMethod::Set(set) => write!(f, "bitset of {} at {}", set.member, set.key),
            JoinMethod::Groups { aggregation, keys, then } => {
                write!(f, "{aggregation}{}{}", clause("at", list(keys, ", ")), clause("then", list(then, ", then ")))
            }
            JoinMethod::Hash { build, .. } => write!(f, "hash table{build}"),
            JoinMethod::NestedLoop(_) => f.write_str("every row of a list"),
            JoinMethod::Sorted { build, range } => {
                let extent = if range.only_nearest { "at" } else { "from" };
                let (right, symbol, left) = (&range.right, range.comparison.symbol(), &range.left);
                write!(f, "sorted list{build} {extent} the nearest {right} {symbol} {left}")?;
                f.write_str(&clause("while", list(&range.until, "")))
            }
        }
    }
}

impl Display for Operator {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Operator::Filter(conditions) => write!(f, "filter {}", list(conditions, " AND ")),
            Operator::Map(all) => write!(f, "map {}", definitions(all)),
            Operator::Series { column, count } => write!(f, "series {column} below {count}"),
            Operator::Join(join) => {
                match join.matching {
                    Matching::Each => f.write_str("join")?,
                    Matching::Semi => f.write_str("semijoin")?,
                    Matching::Anti => f.write_str("antijoin")?,
                    Matching::Mark(column) => write!(f, "mark join into {column}")?,
                    Matching::EachOrNull | Matching::FirstOrNull => f.write_str("left join")?,
                    Matching::OnlyOrNull(_) => f.write_str("single join")?,
                }
                write!(f, " by {}{}", join.method, clause("testing", list(&join.conditions, " AND ")))
            }
            Operator::IntersectIndexes(sides) => {
                write!(
                    f,
                    "intersect fragments of {}",
                    list(sides.iter().map(|(scan, key)| format!("{scan} at {key}")), "; ")
                )
            }
            Operator::IntersectLists(sides) => {
                let sides = sides.iter().map(|side| format!("{} where {} = {}", side.then, side.first, side.key));
                write!(f, "intersect sorted lists of {}", list(sides, "; "))
            }
            Operator::Window(window) => {
                let states = match window.states {
                    States::One => "one state",
                    States::Array(_) => "an array of states",
                    States::LazyArray(_) => "a lazy array of states",
                    States::Hash => "a hash table of states",
                };
                let per = clause("per", list(&window.partition, ", "));
                write!(f, "streamed window{per} with {states}: {}", definitions(&window.calls))
            }
        }
    }
}
