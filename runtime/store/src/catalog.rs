//! What a database holds: its tables, their statistics, and the files of their columns and indexes.
//!
//! These types are the stored format. A change to them is a new format version.

use std::fmt;

use rqc_values::Type;
use serde::{Deserialize, Serialize};

use crate::Model;

/// Names ignore case.
pub fn same_name(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b) || (!a.is_ascii() && a.to_lowercase() == b.to_lowercase())
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Catalog {
    pub tables: Vec<Table>,
    pub views: Vec<View>,
    pub functions: Vec<Function>,
    pub models: Vec<Model>,
    pub graphs: Vec<Graph>,
}

/// A property graph, which is a view of some tables.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Graph {
    pub name: String,
    /// The statement that made it.
    pub definition: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    /// The statement that made it.
    pub definition: String,
    /// Where its C file was found then.
    pub file: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct View {
    pub name: String,
    pub columns: Vec<String>,
    pub query: String,
}

/// What the user declared about a table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Schema {
    pub name: String,
    pub fields: Vec<Field>,
    pub primary_key: Vec<usize>,
    pub unique: Vec<Vec<usize>>,
    pub references: Vec<Reference>,
    /// From CREATE INDEX: the name, the columns, and whether they are unique.
    pub named_indexes: Vec<(String, Vec<usize>, bool)>,
    pub layout: Layout,
    /// Whether the columns were taken from a file, and not declared. The catalog's file has these after all else.
    #[serde(skip)]
    pub is_inferred: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Layout {
    #[default]
    Columns,
    /// Column groups, for the columns that they compress.
    Cla,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    #[serde(with = "type_as_text")]
    pub ty: Type,
    pub not_null: bool,
    pub encoding: Option<Encoding>,
    /// The text of the expression after DEFAULT.
    pub default: Option<String>,
    /// Why the importer left the column as text.
    pub caveat: Option<String>,
    /// Why the importer could not read the column. It is an error only for a query that uses it.
    pub unreadable: Option<String>,
}

impl Field {
    pub fn new(name: impl Into<String>, ty: Type) -> Field {
        Field { name: name.into(), ty, not_null: false, encoding: None, default: None, caveat: None, unreadable: None }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reference {
    pub columns: Vec<usize>,
    pub table: String,
    pub referenced: Vec<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    pub schema: Schema,
    pub rows: usize,
    /// Per column: what its codes mean, what is known of them, and where they are, in the table's own order.
    pub domains: Vec<Domain>,
    pub statistics: Vec<Statistics>,
    pub columns: Vec<Stored>,
    pub groups: Vec<Group>,
    pub indexes: Vec<Index>,
    /// An ORDER BY that the rows obey in the table's own order, with NULLs last: each column, and whether it descends.
    pub order: Vec<(usize, bool)>,
}

/// Columns that are coded together. Each is a `Stored::Member`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    pub columns: Vec<usize>,
    /// The number of distinct tuples, at most 65,536. Each has a row, and the more frequent come first.
    pub tuples: usize,
    pub encoding: GroupEncoding,
    /// The tuple of each row. For DDC it is a UA file, of 8 bits a code for up to 256 tuples and else of 16.
    pub map: FileId,
    /// The number of rows of each tuple: a UA file of 32 bits a code.
    pub counts: FileId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum GroupEncoding {
    Ddc,
    Sdc,
    Ole,
    Rle,
}

/// How codes stand for values. NULL is the code after the last value's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Domain {
    /// The value is `base` plus the code.
    Range { base: i64, codes: usize },
    /// The code is the value's rank in a sorted file.
    Dictionary { file: FileId, codes: usize, entries: Entries },
    /// The code is a float's bits.
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Entries {
    Int,
    Wide,
    Float,
    Text,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Statistics {
    pub nulls: usize,
    /// Whether an array over the codes is affordable. Only then can the column be an index's key, and only then are
    /// the next three exact.
    pub dense: bool,
    pub distinct: usize,
    /// The rows of the most frequent value, or a bound on them.
    pub most_repeats: usize,
    /// The mean number of rows that share a row's value. Skew makes it larger than rows / distinct.
    pub mean_repeats: f64,
    /// Whether the codes never fall in the table's own order.
    pub ascending: bool,
    /// The least and the greatest value, for the types that are held as whole numbers.
    pub bounds: Option<(i128, i128)>,
    /// The same for floats, if all are finite.
    pub float_bounds: Option<(f64, f64)>,
}

/// The order of an index: by `first`, and within a fragment by `then`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct IndexKey {
    pub first: usize,
    pub then: Option<usize>,
}

/// A fragment index: the table's rows in the order of a key, with the offsets of each key code's fragment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Index {
    pub key: IndexKey,
    /// `Stored::Position` when each code has one row, at the code's own position.
    pub offsets: Stored,
    /// An index that a query asked for holds only the columns that queries have needed.
    pub columns: Vec<Option<Stored>>,
    /// Whether the schema asks for the index, so that it is always there. Others are made when a query wants them.
    pub declared: bool,
    /// Whether no two rows agree on both key columns.
    pub distinct: bool,
    /// Whether the index's order is the table's own, so that they share the columns that are in no group.
    pub in_table_order: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stored {
    /// Each code is the row's position, so nothing is stored.
    Position,
    /// A file of codes, each of at most `bits` bits.
    Codes { file: FileId, encoding: Encoding, bits: u32 },
    /// A file of offsets with steps of `bits` bits. As a column, it is the key that they imply.
    Offsets { file: FileId, bits: u32 },
    /// A column of one of the table's groups. The file is UA, with its code in each tuple. No index holds one.
    Member { group: usize, file: FileId, bits: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Encoding {
    Ua,
    Bca,
    Frames,
    Gaps,
    Bb,
    Huffman,
}

/// A data file is named after the checksum of its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileId(pub(crate) [u8; 16]);

impl Encoding {
    pub const ALL: [Encoding; 6] =
        [Encoding::Ua, Encoding::Bca, Encoding::Frames, Encoding::Gaps, Encoding::Bb, Encoding::Huffman];

    pub fn name(self) -> &'static str {
        match self {
            Encoding::Ua => "UA",
            Encoding::Bca => "BCA",
            Encoding::Frames => "FRAMES",
            Encoding::Gaps => "GAPS",
            Encoding::Bb => "BB",
            Encoding::Huffman => "HUFFMAN",
        }
    }

    /// Whether one row can be read without decoding its block.
    pub fn is_direct(self) -> bool {
        matches!(self, Encoding::Ua | Encoding::Bca | Encoding::Frames)
    }
}

impl GroupEncoding {
    pub fn name(self) -> &'static str {
        match self {
            GroupEncoding::Ddc => "DDC",
            GroupEncoding::Sdc => "SDC",
            GroupEncoding::Ole => "OLE",
            GroupEncoding::Rle => "RLE",
        }
    }
}

impl fmt::Display for FileId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

impl Stored {
    pub fn file(self) -> Option<FileId> {
        match self {
            Stored::Position => None,
            Stored::Codes { file, .. } | Stored::Offsets { file, .. } | Stored::Member { file, .. } => Some(file),
        }
    }
}

impl Domain {
    /// The number of codes that stand for values, which is also NULL's code.
    pub fn codes(self) -> usize {
        match self {
            Domain::Range { codes, .. } | Domain::Dictionary { codes, .. } => codes,
            Domain::Float => rqc_runtime::storage::NULL_FLOAT as usize,
        }
    }

    pub fn file(self) -> Option<FileId> {
        if let Domain::Dictionary { file, .. } = self { Some(file) } else { None }
    }
}

impl Schema {
    pub fn column(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| same_name(&field.name, name))
    }

    /// The sets of columns that are declared to have no repeats.
    pub fn keys(&self) -> impl Iterator<Item = &Vec<usize>> {
        let indexed = self.named_indexes.iter().filter(|(.., unique)| *unique).map(|(_, columns, _)| columns);
        std::iter::once(&self.primary_key).filter(|key| !key.is_empty()).chain(&self.unique).chain(indexed)
    }
}

impl Table {
    /// The index that serves `key`. Only a declared one may be ordered further than is asked: the order of a
    /// result must not depend on which queries ran before.
    pub fn index(&self, key: IndexKey) -> Option<&Index> {
        let fits =
            |index: &&Index| index.key == key || (index.declared && index.key.first == key.first && key.then.is_none());
        self.indexes.iter().find(fits)
    }

    pub fn files(&self) -> impl Iterator<Item = FileId> {
        let indexed = self.indexes.iter().flat_map(|index| index.columns.iter().flatten().chain([&index.offsets]));
        let stored = self.columns.iter().chain(indexed).filter_map(|stored| stored.file());
        let grouped = self.groups.iter().flat_map(|group| [group.map, group.counts]);
        stored.chain(grouped).chain(self.domains.iter().filter_map(|domain| domain.file()))
    }
}

impl Catalog {
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|table| same_name(&table.schema.name, name))
    }

    pub fn view(&self, name: &str) -> Option<&View> {
        self.views.iter().find(|view| same_name(&view.name, name))
    }

    pub fn model(&self, name: &str) -> Option<&Model> {
        self.models.iter().find(|model| same_name(&model.name, name))
    }

    pub fn graph(&self, name: &str) -> Option<&Graph> {
        self.graphs.iter().find(|graph| same_name(&graph.name, name))
    }

    pub fn function(&self, name: &str) -> Option<&Function> {
        self.functions.iter().find(|function| same_name(&function.name, name))
    }

    pub fn files(&self) -> impl Iterator<Item = FileId> {
        self.tables.iter().flat_map(Table::files)
    }
}

pub(crate) mod type_as_text {
    use rqc_values::Type;
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(ty: &Type, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&ty.to_string())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Type, D::Error> {
        Type::parse(<&str>::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}
