//! Reachability. The edges and both ends become lists of vertices, which the runtime searches.

use super::assembler::Assembler;
use super::builder::Builder;
use super::code::Code;
use super::row::{Field, Form, Row, identity};
use super::scope::{Scope, Slot};
use super::value::Value;
use crate::loops::{Arrangement, Associated, CODE_ROW, Call, Item, Kind, Property, SINK, State, Step, Term};
use crate::physical::{Pipeline, Split};
use crate::plan::{End, Reach};

/// A pipeline, and the vertices that each of its rows adds to a list.
type Listing = (Scope, Vec<Vec<Slot>>);

pub fn reach(
    assembler: &mut Assembler,
    scope: &mut Scope,
    [edges, from, to]: [Scope; 3],
    reach: &Reach<Pipeline>,
    split: Option<Split>,
) {
    let sides = reach.ends.each_ref().map(|end| &end.edge);
    let vertices = sides.map(|side| side.iter().map(|column| edges.slot(*column)).collect()).into();
    let listings = [(edges, vertices), list_end(from, &reach.ends[0]), list_end(to, &reach.ends[1])];
    let row = Row::of_all(scope, sides[0], &listings.iter().flat_map(|listing| listing.1.clone()).collect::<Vec<_>>());
    // A dense code is its vertex's number. Any other key is given one.
    let coding = match &row.0[..] {
        [Field { form: Form::Coded(coding), .. }] if coding.dense => Some(coding.clone()),
        _ => None,
    };
    let record = if coding.is_some() { CODE_ROW } else { assembler.record("Vertex", row.fields(), identity(&row)) };
    let lists = listings.map(|(mut input, vertices)| {
        for vertex in vertices {
            let mut fields: Vec<_> =
                row.0.iter().zip(vertex).map(|(field, slot)| (field.name, field.form.pack(slot))).collect();
            let item =
                if coding.is_some() { fields.remove(0).1 } else { Term::Record { name: record, fields, whole: true } };
            input.body.perform(Term::Var(SINK).method(Call::Push, [item]));
        }
        Term::Var(assembler.add(input, "buffer", State::Buffer { row: record, then: Arrangement::Kept }))
    });
    let (mut lists, mut count) = (Term::Array(lists.into()), coding.as_ref().map_or(0, |coding| coding.slots()).into());
    let numbered = coding.is_none().then(|| {
        let method = |function| Term::path(Item::Associated(record, function));
        let vertices = scope.body.hoist(
            "vertices",
            Term::call(Item::VerticesOf, [lists.clone(), method(Associated::Hash), method(Associated::Same)])
                .borrowed(),
        );
        (lists, count) =
            (vertices.clone().method(Call::Lists, []), vertices.clone().property(Property::Keys).method(Call::Len, []));
        vertices.property(Property::Keys)
    });
    let most = reach.lengths.most.map_or(Term::path(Item::UsizeMax), |most| (most as usize).into());
    let search = Term::call(Item::SearchNew, [count, lists, (reach.lengths.least as usize).into(), most]);
    let search = scope.body.hoist("search", search.borrowed());
    for (end, number) in reach.ends.iter().zip(each_pair(&mut scope.body, reach, search, split)) {
        for (column, field) in end.made.iter().zip(&row.0[end.place..]) {
            match (&coding, &numbered) {
                (Some(coding), _) => scope.set_code(*column, Code::new(number.clone(), coding.clone())),
                (_, keys) => {
                    let vertex = keys.iter().fold(number.clone().cast(Kind::Usize), |at, keys| keys.clone().at(at));
                    field.form.unpack(scope, *column, vertex.field(field.name));
                }
            }
        }
    }
}

fn list_end(input: Scope, end: &End<Pipeline>) -> Listing {
    let mut vertex: Vec<Slot> = end.edge.iter().map(|column| Value::null(column.ty).into()).collect();
    vertex[end.place..].iter_mut().zip(&end.keys).for_each(|(slot, key)| *slot = input.slot(*key));
    (input, vec![vertex])
}

/// Loops over the pairs that a search finds, and gives the numbers of their vertices.
fn each_pair(body: &mut Builder, reach: &Reach<Pipeline>, search: Term, split: Option<Split>) -> [Term; 2] {
    if reach.ends[0].made.is_empty() {
        let reached = body.hoist("reached", search.method(Call::ReachedByAny, []).borrowed());
        let at = body.each_below("at", reached.clone().method(Call::Len, []), split);
        return [0.into(), body.bind("end", reached.at(at))];
    }
    let frontiers = body.local("frontiers", Term::call(Item::FrontiersDefault, []));
    let batch = body.each_below("batch", search.clone().method(Call::Batches, []), split);
    let (end, starts) = (body.name("end"), body.name("starts"));
    let over = search.clone().method(Call::ReachedBy, [batch.clone(), frontiers.borrowed_mutably()]);
    body.push(Step::For { names: vec![end, starts], over, rare: false });
    [body.each("start", search.method(Call::Starts, [batch, Term::Var(starts)]), false), Term::Var(end)]
}
