//! A result as an Arrow IPC file, which is also called Feather. It is not compressed, so readers can map it.

mod body;
mod metadata;

use std::io::{self, Write};

use rqc_values::output::RowReader;

use crate::{Error, batches};
use body::Body;

const MAGIC: &[u8] = b"ARROW1";
const CONTINUATION: [u8; 4] = [0xff; 4];

/// `failed` words a failure of `out`.
pub fn write(rows: &mut RowReader, mut out: impl Write, failed: &dyn Fn(io::Error) -> Error) -> Result<(), Error> {
    let fields = batches::fields(rows.columns());
    let opening = [MAGIC, &[0, 0], &framed(&metadata::schema_message(&fields))].concat();
    out.write_all(&opening).map_err(failed)?;
    let (mut position, mut blocks) = (opening.len(), Vec::new());
    batches::for_each(rows, &fields, |columns| {
        let mut body = Body::default();
        columns.iter().zip(&fields).try_for_each(|(values, field)| body.add(values, field.ty, &field.name))?;
        let message = framed(&metadata::batch_message(columns[0].len(), &body));
        blocks.push([position, message.len(), body.bytes.len()]);
        position += message.len() + body.bytes.len();
        out.write_all(&message).and_then(|()| out.write_all(&body.bytes)).map_err(failed)
    })?;
    let footer = metadata::footer(&fields, &blocks);
    let closing = [&framed(&[]), &footer, &(footer.len() as u32).to_le_bytes()[..], MAGIC].concat();
    out.write_all(&closing).and_then(|()| out.flush()).map_err(failed)
}

/// A message after its length, padded to 8 bytes. An empty one ends the stream.
fn framed(message: &[u8]) -> Vec<u8> {
    let length = message.len().next_multiple_of(8);
    [&CONTINUATION, &(length as u32).to_le_bytes(), message, &[0; 8][..length - message.len()]].concat()
}
