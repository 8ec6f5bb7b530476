//! Parquet files.

mod decode;

use std::io::{BufReader, Read};

use arrow_schema::Schema;
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};
use rqc_values::Column;

use crate::error::guarded;
use crate::source::Reader;
use crate::typed::{Content, Failure, Typed};
use crate::{Error, Input};
use decode::Leaf;

/// It is opened again for each column, since a glob may name more files than can be open at once.
pub(crate) struct File {
    input: Input,
    metadata: ParquetMetaData,
    rows: usize,
    leaves: Vec<Result<Leaf, String>>,
}

impl Typed for File {
    fn open(input: &Input) -> Result<(File, Vec<(String, Content)>), Error> {
        let reader = input.open()?;
        let damaged = |reason| Error::at(input.display(), format_args!("it is not a whole Parquet file ({reason})"));
        let metadata = guarded(|| ParquetMetaDataReader::new().parse_and_finish(&reader)).map_err(damaged)?;
        let mut groups = metadata.row_groups().iter();
        let rows = groups.try_fold(0u32, |rows, group| rows.checked_add(group.num_rows().try_into().ok()?));
        let rows =
            rows.ok_or_else(|| Error::at(input.display(), "it claims more rows than can be read into memory"))?;
        let (schema, arrow) = (metadata.file_metadata().schema_descr(), arrow_schema(&metadata));
        let (names, leaves): (Vec<_>, Vec<_>) = Leaf::all(schema, arrow.as_ref()).unzip();
        let contents = leaves.iter().map(|leaf| leaf.as_ref().map(|leaf| leaf.ty).map_err(String::clone));
        let columns = names.into_iter().zip(contents).collect();
        Ok((File { input: input.clone(), metadata, rows: rows as usize, leaves }, columns))
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn column(&self, position: usize, advance: &dyn Fn(usize)) -> Result<Column, Failure> {
        let leaf = self.leaves[position].as_ref().map_err(|what| Failure::Unsupported(what.clone()))?;
        let reader = self.input.open().map_err(|error| Failure::Fatal(format!("cannot be read ({error})")))?;
        leaf.read(reader, &self.metadata, self.rows, advance)
    }
}

/// The types that the columns had in Arrow, which its writers keep beside Parquet's.
fn arrow_schema(metadata: &ParquetMetaData) -> Option<Schema> {
    let entry = metadata.file_metadata().key_value_metadata()?.iter().find(|entry| entry.key == "ARROW:schema")?;
    let message = BASE64_STANDARD.decode(entry.value.as_ref()?).ok()?;
    guarded(|| arrow_ipc::convert::try_schema_from_ipc_buffer(&message)).ok()
}

impl Length for Reader {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for Reader {
    type T = BufReader<Reader>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        let mut reader = self.clone();
        reader.at = start;
        Ok(BufReader::new(reader))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<bytes::Bytes, ParquetError> {
        if length as u64 > self.length.saturating_sub(start) {
            return Err(ParquetError::EOF("a part lies past the end of the file".into()));
        }
        let mut bytes = vec![0; length];
        self.get_read(start)?.into_inner().read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
