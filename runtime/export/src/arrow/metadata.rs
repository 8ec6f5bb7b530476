//! The FlatBuffers tables of an Arrow file. Their slots and codes are those of the format's `Schema.fbs`,
//! `Message.fbs` and `File.fbs`.

use flatbuffers::{FlatBufferBuilder, UnionWIPOffset, WIPOffset, field_index_to_field_offset};
use rqc_values::Type;

use super::body::Body;
use crate::batches::Field;

const VERSION_5: i16 = 4;

const SCHEMA: u8 = 1;
const RECORD_BATCH: u8 = 3;

const INT: u8 = 2;
const FLOATING_POINT: u8 = 3;
const UTF8: u8 = 5;
const BOOL: u8 = 6;
const DECIMAL: u8 = 7;
const DATE: u8 = 8;
const TIMESTAMP: u8 = 10;
const INTERVAL: u8 = 11;
const LIST: u8 = 12;

const DOUBLE_PRECISION: i16 = 2;
const DAYS: i16 = 0;
const MICROSECONDS: i16 = 2;
const MONTH_DAY_NANO: i16 = 2;

type Offset = WIPOffset<UnionWIPOffset>;

enum Slot {
    /// Left at its default.
    Unset,
    Byte(u8),
    Short(i16),
    Int(i32),
    Long(usize),
    To(Offset),
}
use Slot::{Byte, Int, Long, Short, To, Unset};

#[derive(Default)]
struct Builder(FlatBufferBuilder<'static>);

impl Builder {
    fn table(&mut self, slots: &[Slot]) -> Offset {
        let start = self.0.start_table();
        for (index, slot) in (0..).zip(slots) {
            let place = field_index_to_field_offset(index);
            match *slot {
                Unset => {}
                Byte(value) => self.0.push_slot_always(place, value),
                Short(value) => self.0.push_slot_always(place, value),
                Int(value) => self.0.push_slot_always(place, value),
                Long(value) => self.0.push_slot_always(place, value as u64),
                To(offset) => self.0.push_slot_always(place, offset),
            }
        }
        self.0.end_table(start).as_union_value()
    }

    /// A vector of structs whose members each take 8 bytes, padding included.
    fn structs<const N: usize>(&mut self, structs: &[[usize; N]]) -> Slot {
        self.0.start_vector::<u64>(N * structs.len());
        for &member in structs.as_flattened().iter().rev() {
            self.0.push(member as u64);
        }
        To(self.0.end_vector::<u64>(structs.len()).as_union_value())
    }

    fn field(&mut self, name: &str, ty: Type) -> Offset {
        let integer = |bits| (INT, vec![Int(bits), Byte(1)]);
        let decimal = |precision: u8| (DECIMAL, vec![Int(precision.into()), Int(ty.scale().into()), Int(128)]);
        let (code, details) = match ty {
            Type::Boolean => (BOOL, vec![]),
            Type::TinyInt => integer(8),
            Type::SmallInt => integer(16),
            Type::Integer | Type::Null => integer(32),
            Type::BigInt => integer(64),
            Type::HugeInt => decimal(Type::MAX_PRECISION),
            Type::Decimal { precision, .. } => decimal(precision),
            Type::Double => (FLOATING_POINT, vec![Short(DOUBLE_PRECISION)]),
            Type::Text => (UTF8, vec![]),
            Type::Date => (DATE, vec![Short(DAYS)]),
            Type::Timestamp => (TIMESTAMP, vec![Short(MICROSECONDS)]),
            Type::Interval => (INTERVAL, vec![Short(MONTH_DAY_NANO)]),
            Type::List(_) => (LIST, vec![]),
        };
        let items = (code == LIST).then(|| self.field("item", ty.element()));
        let children = self.0.create_vector(items.as_slice()).as_union_value();
        let (name, details) = (self.0.create_string(name).as_union_value(), self.table(&details));
        let (nullable, dictionary) = (Byte(1), Unset);
        self.table(&[To(name), nullable, Byte(code), To(details), dictionary, To(children)])
    }

    fn schema(&mut self, fields: &[Field]) -> Offset {
        let fields: Vec<Offset> = fields.iter().map(|field| self.field(&field.name, field.ty)).collect();
        let (endianness, fields) = (Unset, self.0.create_vector(&fields).as_union_value());
        self.table(&[endianness, To(fields)])
    }

    fn finish(mut self, slots: &[Slot]) -> Vec<u8> {
        let root = self.table(slots);
        self.0.finish_minimal(root);
        self.0.finished_data().to_vec()
    }
}

pub fn schema_message(fields: &[Field]) -> Vec<u8> {
    let mut builder = Builder::default();
    let schema = builder.schema(fields);
    builder.finish(&[Short(VERSION_5), Byte(SCHEMA), To(schema), Long(0)])
}

pub fn batch_message(rows: usize, body: &Body) -> Vec<u8> {
    let mut builder = Builder::default();
    let slots = [Long(rows), builder.structs(&body.arrays), builder.structs(&body.buffers)];
    let batch = builder.table(&slots);
    builder.finish(&[Short(VERSION_5), Byte(RECORD_BATCH), To(batch), Long(body.bytes.len())])
}

/// Each block is a batch's place in the file, the length of its message and that of its body.
pub fn footer(fields: &[Field], blocks: &[[usize; 3]]) -> Vec<u8> {
    let mut builder = Builder::default();
    let (schema, dictionaries, batches) = (builder.schema(fields), builder.structs::<3>(&[]), builder.structs(blocks));
    builder.finish(&[Short(VERSION_5), To(schema), dictionaries, batches])
}
