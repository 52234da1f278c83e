//! The tags of a slice: a block for each name and type, and the lists of them that records have.

use std::collections::HashMap;

use super::block::{self, int, sized};
use super::series::Encoding;
use crate::sam_spec::Field;

/// Ends a string, after its NUL. No tag may hold one.
const STOP: u8 = b'\t';

/// A tag's two letters and its type.
type Key = [u8; 3];

#[derive(Default)]
pub struct TagColumns {
    columns: Vec<(Key, Vec<u8>)>,
    /// The keys of the record in hand.
    line: Vec<u8>,
    /// Most records have the tags of the one before.
    previous_line: Vec<u8>,
    previous: Option<i32>,
    line_numbers: HashMap<Vec<u8>, i32>,
    /// Each line so far, and a NUL.
    dictionary: Vec<u8>,
}

impl TagColumns {
    pub fn add(&mut self, field: &Field) {
        let (&key, value) = field.bytes.split_first_chunk().expect("a field has a name and a type");
        self.line.extend(key);
        let column =
            self.columns.iter().position(|(known, _)| *known == key).unwrap_or_else(|| {
                self.columns.push((key, Vec::new()));
                self.columns.len() - 1
            });
        let column = &mut self.columns[column].1;
        match encoding(key) {
            Encoding::Counted(None, _) => sized(value, column),
            Encoding::Stopped(..) => {
                column.extend_from_slice(value);
                column.push(STOP);
            }
            _ => column.extend_from_slice(value),
        }
    }

    /// Ends a record, and returns the number of its list of tags.
    pub fn end_record(&mut self) -> i32 {
        let known = self.previous.filter(|_| self.line == self.previous_line);
        let number =
            known.or_else(|| self.line_numbers.get(&self.line).copied()).unwrap_or_else(|| {
                let number = self.line_numbers.len() as i32;
                self.line_numbers.insert(self.line.clone(), number);
                self.dictionary.extend(self.line.iter().chain(&[0]));
                number
            });
        self.previous = Some(number);
        std::mem::swap(&mut self.line, &mut self.previous_line);
        self.line.clear();
        number
    }

    pub fn dictionary(&self) -> &[u8] {
        &self.dictionary
    }

    /// Each block's number and bytes.
    pub fn blocks(&self) -> impl Iterator<Item = (i32, &[u8])> {
        self.columns.iter().map(|(key, bytes)| (number(*key), bytes.as_slice()))
    }

    /// Appends the map of the tags' encodings.
    pub fn describe(&self, out: &mut Vec<u8>) {
        let mut entries = Vec::new();
        for &(key, _) in &self.columns {
            int(number(key), &mut entries);
            encoding(key).write(&mut entries);
        }
        block::map(self.columns.len(), &entries, out);
    }
}

fn number([first, second, kind]: Key) -> i32 {
    i32::from_be_bytes([0, first, second, kind])
}

fn encoding(key: Key) -> Encoding {
    let len = match key[2] {
        b'Z' | b'H' => return Encoding::Stopped(STOP, number(key)),
        b'B' => None,
        b'A' | b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        _ => Some(4),
    };
    Encoding::Counted(len, number(key))
}
