//! Reachability. The edges and both ends become lists of vertices, which the runtime searches.

use super::Lowering;
use super::coding::Code;
use super::nest::{Nest, Slot};
use super::row::{Field, Form, Row, identity};
use super::value::Value;
use crate::error::Result;
use crate::loops::{Arrangement, Binary, Kind, SINK, State, Step, Term};
use crate::plan::{Column, End, Expr, Reach};

/// A pipeline, and the vertices that each of its rows adds to a list.
type Listing = (Nest, Vec<Vec<Slot>>);

impl Lowering {
    pub fn reach(&mut self, reach: &Reach, expected: f64) -> Result<Nest> {
        let sides = reach.ends.each_ref().map(|end| &end.edge);
        let edges = self.produce(&reach.edges, &sides.into_iter().flatten().copied().collect())?;
        let vertices = sides.map(|side| side.iter().map(|column| edges.slot(*column)).collect()).into();
        let listings = [(edges, vertices), self.list_end(&reach.ends[0])?, self.list_end(&reach.ends[1])?];
        let mut nest = Nest::new();
        let field = |(at, column): (usize, &Column)| {
            let slots: Vec<Slot> = listings.iter().flat_map(|own| &own.1).map(|vertex| vertex[at].clone()).collect();
            Field { name: nest.name(column.name), form: Form::of_all(&slots) }
        };
        let row = Row(sides[0].iter().enumerate().map(field).collect());
        // A dense code is its vertex's number. Any other key is given one.
        let coding = match &row.0[..] {
            [Field { form: Form::Coded(coding), .. }] if coding.dense => Some(coding.clone()),
            _ => None,
        };
        let record = if coding.is_some() { "u32" } else { self.record("Vertex", row.fields(), identity(&row)) };
        let lists = listings.map(|(mut nest, vertices)| {
            for vertex in vertices {
                let mut fields: Vec<_> =
                    row.0.iter().zip(vertex).map(|(own, slot)| (own.name, own.form.pack(slot))).collect();
                let item = if coding.is_some() {
                    fields.remove(0).1
                } else {
                    Term::Record { name: record, fields, whole: true }
                };
                nest.perform(Term::Var(SINK).method("push", [item]));
            }
            Term::Var(self.add(nest, "buffer", State::Buffer { row: record, then: Arrangement::Kept }))
        });
        let (mut lists, mut count) = (Term::Array(lists.into()), coding.as_ref().map_or(0, |own| own.slots()).into());
        let numbered = coding.is_none().then(|| {
            let method = |name| Term::path(rqc_values::keep(&format!("{record}::{name}")));
            let vertices = nest.hoist(
                "vertices",
                Term::call("Vertices::of", [lists.clone(), method("hash"), method("same")]).borrowed(),
            );
            (lists, count) = (vertices.clone().method("lists", []), vertices.clone().field("keys").method("len", []));
            vertices.field("keys")
        });
        let most = reach.lengths.most.map_or(Term::path("usize::MAX"), |most| (most as usize).into());
        let search = Term::call("Search::new", [count, lists, (reach.lengths.least as usize).into(), most]);
        let search = nest.hoist("search", search.borrowed());
        for (end, number) in reach.ends.iter().zip(nest.each_pair(reach, search, expected)) {
            for (column, field) in end.made.iter().zip(&row.0[end.place..]) {
                match (&coding, &numbered) {
                    (Some(coding), _) => nest.set_code(*column, Code::new(number.clone(), coding.clone())),
                    (_, keys) => {
                        let vertex = keys.iter().fold(number.clone().cast(Kind::Usize), |at, keys| keys.clone().at(at));
                        field.form.unpack(&mut nest, *column, vertex.field(field.name));
                    }
                }
            }
        }
        Ok(nest)
    }

    fn list_end(&mut self, end: &End) -> Result<Listing> {
        let mut nest = self.produce(&end.plan, &end.keys.iter().copied().collect())?;
        nest.filter(&end.keys.iter().map(|key| Expr::from(*key).null_test().negation()).collect::<Vec<_>>());
        let mut vertex: Vec<Slot> = end.edge.iter().map(|column| Value::null(column.ty).into()).collect();
        vertex[end.place..].iter_mut().zip(&end.keys).for_each(|(slot, key)| *slot = nest.slot(*key));
        Ok((nest, vec![vertex]))
    }
}

impl Nest {
    /// Loops over the pairs that a search finds, and gives the numbers of their vertices.
    fn each_pair(&mut self, reach: &Reach, search: Term, expected: f64) -> [Term; 2] {
        if reach.ends[0].made.is_empty() {
            let reached = self.hoist("reached", search.method("reached_by_any", []).borrowed());
            let at = self.each_position(&reached, expected);
            return [0.into(), self.bind("end", reached.at(at))];
        }
        let frontiers = self.local("frontiers", Term::call("Frontiers::default", []));
        let batches = Term::from(0).op(Binary::Until, search.clone().method("batches", []));
        let batches = self.range("batches", batches, expected);
        self.work += reach.ends[0].plan.rows() * 8.0;
        self.may_share = false;
        let (batch, end, starts) = (self.each("batch", batches, false), self.name("end"), self.name("starts"));
        let over = search.clone().method("reached_by", [batch.clone(), frontiers.borrowed_mutably()]);
        self.steps.push(Step::For { names: vec![end, starts], over, rare: false });
        [self.each("start", search.method("starts", [batch, Term::Var(starts)]), false), Term::Var(end)]
    }
}
