//! The tables of a program that is built without its data. The query is planned for any rows that they may have.

use std::rc::Rc;

use rqc_formats::OptionValue;
use rqc_store::{Table, same_name, uniform};
use rqc_values::Type;

use crate::error::{Error, Result};
use crate::loops::{Input, OpenTable, Piece};
use crate::plan::Relation;
use crate::syntax::ast::{self, Name};

/// Where the rows of a table that the query file declares come from.
enum Filling {
    /// From the user of the program.
    Nothing,
    Files(ast::File),
    /// From INSERT, so they are part of the query and are built in.
    Values,
}

#[derive(Default)]
pub struct OpenTables {
    declared: Vec<(String, Filling)>,
    known: Vec<(Rc<Relation>, Option<ast::File>)>,
}

/// A type that was only seen in a sample leaves room for larger values.
fn widened(ty: Type) -> Type {
    match ty {
        Type::TinyInt | Type::SmallInt | Type::Integer => Type::BigInt,
        Type::Decimal { precision, scale } if scale <= 8 && precision <= 18 => Type::Decimal { precision: 18, scale },
        Type::Decimal { scale, .. } => Type::Decimal { precision: Type::MAX_PRECISION, scale },
        other => other,
    }
}

pub fn refusal(what: &str) -> Error {
    Error::new(format!("{what} is not supported in a program that is built without its data"))
        .help("build it with --embed, or say the same with a view")
}

impl OpenTables {
    fn filling(&mut self, name: &str) -> Option<&mut Filling> {
        self.declared.iter_mut().rev().find(|(declared, _)| same_name(declared, name)).map(|(_, filling)| filling)
    }

    /// Whether the query file declares the table, and leaves it empty until the program runs.
    pub fn awaits(&self, name: &str) -> bool {
        let last = self.declared.iter().rev().find(|(declared, _)| same_name(declared, name));
        last.is_some_and(|(_, filling)| !matches!(filling, Filling::Values))
    }

    pub fn declare(&mut self, name: &Name) {
        self.declared.push((name.text.clone(), Filling::Nothing));
    }

    pub fn insert(&mut self, table: &Name) -> Result<()> {
        match self.filling(&table.text) {
            Some(filling @ (Filling::Nothing | Filling::Values)) => *filling = Filling::Values,
            _ => return Err(refusal("INSERT into a table that has other rows too")),
        }
        Ok(())
    }

    pub fn copy(&mut self, table: &Name, file: &ast::File) -> Result<()> {
        match self.filling(&table.text) {
            Some(filling @ Filling::Nothing) => *filling = Filling::Files(file.clone()),
            Some(Filling::Files(earlier)) if earlier.options.is_empty() && file.options.is_empty() => {
                earlier.paths.extend(file.paths.iter().cloned());
            }
            _ => return Err(refusal("COPY into a table that has other rows too")),
        }
        Ok(())
    }

    /// The open form of a table, under the name by which the program's user gives it. `file` is where the query reads it.
    pub fn relation(&mut self, sample: Rc<Relation>, name: &str, mut file: Option<ast::File>) -> Rc<Relation> {
        let is_it =
            |known: &&(Rc<Relation>, _)| known.0.database == sample.database && known.0.table.schema.name == name;
        if let Some((relation, _)) = self.known.iter().find(is_it) {
            return relation.clone();
        }
        let mut table: Table = sample.table.clone();
        match self.filling(name).filter(|_| file.is_none()) {
            Some(Filling::Values) => return sample,
            Some(Filling::Files(named)) => file = Some(named.clone()),
            Some(Filling::Nothing) => {}
            None => table.schema.fields.iter_mut().for_each(|field| field.ty = widened(field.ty)),
        }
        table.schema.name = name.into();
        let identity = format!("{}:{name}", sample.database);
        let (table, extent) = (uniform::table(&table, &identity), Some(uniform::extent_file(&identity)));
        let relation = Rc::new(Relation { database: sample.database, table, writable: false, extent });
        self.known.push((relation.clone(), file));
        relation
    }

    /// The tables that some of `inputs` are of. Those inputs are taken out.
    pub fn take(&self, inputs: &mut Vec<&Input>) -> Vec<OpenTable> {
        let mut tables: Vec<OpenTable> = Vec::new();
        for (relation, file) in &self.known {
            let table = &relation.table;
            let piece = |input: &Input| {
                let codes = table.columns.iter().position(|stored| stored.file() == Some(input.file)).map(Piece::Codes);
                let values =
                    table.domains.iter().position(|domain| domain.file() == Some(input.file)).map(Piece::Dictionary);
                codes.or(values).or((relation.extent == Some(input.file)).then_some(Piece::Rows))
            };
            let of_table = inputs.extract_if(.., |input| piece(input).is_some());
            let inputs: Vec<_> = of_table.filter_map(|input| Some((input.name.clone(), piece(input)?))).collect();
            // Two files of different folders may have one name.
            let numbered = (2..).map(|number| format!("{}_{number}", table.schema.name));
            let mut names = [table.schema.name.clone()].into_iter().chain(numbered);
            let name = names.find(|name| !tables.iter().any(|other| same_name(&other.name, name))).unwrap_or_default();
            let verbatim = self.awaits(&table.schema.name).then(|| ("verbatim".to_owned(), OptionValue::Flag));
            let given =
                file.iter().flat_map(|file| &file.options).map(|(name, value)| (name.text.clone(), value.clone()));
            tables.extend((!inputs.is_empty()).then(|| OpenTable {
                name,
                paths: file.iter().flat_map(|file| &file.paths).map(|path| path.text.clone()).collect(),
                options: verbatim.into_iter().chain(given).collect(),
                columns: table.schema.fields.iter().map(|field| (field.name.clone(), field.ty)).collect(),
                inputs,
            }));
        }
        tables
    }
}
