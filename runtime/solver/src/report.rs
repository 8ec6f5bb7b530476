//! What the searching process tells the waiting one. Each report is a tag, a length, and that many bytes.

use std::io::{PipeWriter, Write};

use crate::model::Package;

const PACKAGE: u8 = 0;
const GAP: u8 = 1;
const CONFLICT: u8 = 2;
const SUCCESS: u8 = 3;
const FAILURE: u8 = 4;
const WORD: usize = size_of::<u64>();

pub struct Reporter(pub PipeWriter);

impl Reporter {
    /// A checked package, better than any before.
    pub fn package(&self, package: &[(usize, u64)]) {
        let words = package.iter().flat_map(|&(row, copies)| [row as u64, copies]);
        self.send(PACKAGE, &words.flat_map(u64::to_le_bytes).collect::<Vec<u8>>());
    }

    /// The relative gap that is proven for the last package.
    pub fn gap(&self, gap: f64) {
        self.send(GAP, &gap.to_le_bytes());
    }

    /// The error to give if the search for a smaller conflict is stopped.
    pub fn conflict(&self, message: &str) {
        self.send(CONFLICT, message.as_bytes());
    }

    /// A sentence on the last package, or why there is none.
    pub fn verdict(&self, verdict: &Result<String, String>) {
        match verdict {
            Ok(sentence) => self.send(SUCCESS, sentence.as_bytes()),
            Err(error) => self.send(FAILURE, error.as_bytes()),
        }
    }

    fn send(&self, tag: u8, body: &[u8]) {
        let report = [&[tag][..], &(body.len() as u64).to_le_bytes(), body].concat();
        // A write fails only when the waiting process is gone, and this one ends with it.
        let _ = (&self.0).write_all(&report);
    }
}

/// The last whole report of each kind.
#[derive(Default)]
pub struct Progress {
    pub package: Option<Package>,
    pub gap: Option<f64>,
    pub conflict: Option<String>,
    pub verdict: Option<Result<String, String>>,
    unread: Vec<u8>,
}

impl Progress {
    pub fn receive(&mut self, bytes: &[u8]) {
        self.unread.extend_from_slice(bytes);
        let mut rest = &self.unread[..];
        while let Some((&tag, after)) = rest.split_first()
            && let Some((length, after)) = after.split_first_chunk::<WORD>()
            && let Some((body, after)) = after.split_at_checked(u64::from_le_bytes(*length) as usize)
        {
            let mut words = body.as_chunks::<WORD>().0.iter().map(|word| u64::from_le_bytes(*word));
            let text = || String::from_utf8_lossy(body).into_owned();
            match tag {
                PACKAGE => {
                    self.package = Some(std::iter::from_fn(|| Some((words.next()? as usize, words.next()?))).collect());
                }
                GAP => self.gap = words.next().map(f64::from_bits),
                CONFLICT => self.conflict = Some(text()),
                SUCCESS => self.verdict = Some(Ok(text())),
                _ => self.verdict = Some(Err(text())),
            }
            rest = after;
        }
        let read = self.unread.len() - rest.len();
        self.unread.drain(..read);
    }
}
