//! The header's text.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;

use anyhow::{Result, ensure};

use crate::index::{Contigs, Role};

const PROGRAM: &str = env!("CARGO_PKG_NAME");
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What a header holds beside the contigs.
#[derive(Clone, Default)]
pub struct Header {
    /// `@RG`, `@PG` and `@CO`, without line ends.
    lines: Vec<String>,
    /// The number of each line, by its [`identity`].
    numbers: HashMap<String, usize>,
    command_line: Vec<OsString>,
}

/// The value of a field, such as `ID`, in a header's line.
pub fn field<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    line.split('\t').skip(1).find_map(|field| field.strip_prefix(key)?.strip_prefix(':'))
}

impl Header {
    pub fn new(command_line: impl IntoIterator<Item = OsString>) -> Self {
        Self { command_line: command_line.into_iter().collect(), ..Self::default() }
    }

    /// Adds a line, unless it is known. Of the programs that share an ID, the first stays.
    pub fn add(&mut self, line: &str) -> Result<()> {
        if !self.has(line)? {
            let line = printable(line);
            self.numbers.insert(identity(&line), self.lines.len());
            self.lines.push(line);
        }
        Ok(())
    }

    /// Whether a line is known. It is an error if another read group has its ID.
    pub fn has(&self, line: &str) -> Result<bool> {
        let line = printable(line);
        let Some(&number) = self.numbers.get(&identity(&line)) else { return Ok(false) };
        ensure!(
            self.lines[number] == line || line.starts_with("@PG"),
            "two read groups differ, but share the ID {}; give each an ID of its own",
            field(&line, "ID").unwrap_or_default()
        );
        Ok(true)
    }

    /// The `@RG` lines.
    pub fn read_groups(&self) -> impl Iterator<Item = &str> {
        self.of("@RG")
    }

    /// The `SM` that all read groups share.
    pub fn sample(&self) -> Option<&str> {
        let mut samples = self.read_groups().map(|line| field(line, "SM"));
        let first = samples.next()?;
        first.filter(|_| samples.all(|other| other == first))
    }

    pub fn text(&self, contigs: &Contigs, is_sorted: bool) -> String {
        let order = if is_sorted { "SO:coordinate" } else { "SO:unsorted\tGO:query" };
        let mut text = format!("@HD\tVN:1.6\t{order}\n");
        for id in 0..contigs.len() {
            let (name, len) = (contigs.name(id), contigs.span(id).len());
            let md5 = u128::from_be_bytes(contigs.md5(id));
            let role = match contigs.role(id) {
                Role::Linear => "",
                Role::Alt => "\tAH:*",
                Role::Circle { .. } => "\tTP:circular",
            };
            text += &format!("@SQ\tSN:{name}\tLN:{len}\tM5:{md5:032x}{role}\n");
        }
        for line in self.lines.iter().chain([&self.own_program()]) {
            text += line;
            text.push('\n');
        }
        text
    }

    fn of(&self, kind: &str) -> impl Iterator<Item = &str> {
        self.lines.iter().map(String::as_str).filter(move |line| line.starts_with(kind))
    }

    /// Our `@PG` line: under an ID that is free, and after the last program that ends a chain.
    fn own_program(&self) -> String {
        let used =
            |key| HashSet::<&str>::from_iter(self.of("@PG").filter_map(|line| field(line, key)));
        let (taken, followed) = (used("ID"), used("PP"));
        let (mut id, mut number) = (PROGRAM.to_owned(), 0);
        while taken.contains(&*id) {
            number += 1;
            id = format!("{PROGRAM}.{number}");
        }
        let mut line = format!("@PG\tID:{id}\tPN:{PROGRAM}");
        let ids = self.of("@PG").filter_map(|line| field(line, "ID"));
        if let Some(previous) = ids.filter(|id| !followed.contains(id)).last() {
            line += &format!("\tPP:{previous}");
        }
        line += &format!("\tVN:{VERSION}");
        let words: Vec<_> = self.command_line.iter().map(|word| word.to_string_lossy()).collect();
        if !words.is_empty() {
            line += &format!("\tCL:{}", escaped(&words.join(" ")));
        }
        line
    }
}

/// A line as it is written. Bare text is a comment.
fn printable(line: &str) -> String {
    let prefix = if line.starts_with('@') { "" } else { "@CO\t" };
    prefix.to_owned() + &Vec::from_iter(line.split('\t').map(escaped)).join("\t")
}

/// What no two lines may share: the kind and ID, or all of a comment.
fn identity(line: &str) -> String {
    let kind = ["@RG", "@PG"].into_iter().find(|kind| line.starts_with(kind));
    kind.map_or_else(
        || line.to_owned(),
        |kind| kind.to_owned() + field(line, "ID").unwrap_or_default(),
    )
}

/// Spells out tabs, line ends and other control characters, which would end a field.
fn escaped(value: &str) -> String {
    let mut text = String::new();
    for character in value.chars() {
        if character.is_control() {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(lines: &[&str]) -> Result<Header> {
        let mut header = Header::default();
        lines.iter().try_for_each(|line| header.add(line)).map(|()| header)
    }

    #[test]
    fn our_program_follows_the_others_under_an_id_of_its_own() {
        let start = |lines: &[&str]| {
            header(lines).unwrap().own_program().split("\tVN").next().unwrap().replace('\t', " ")
        };
        assert_eq!(start(&["@CO\tID:mapper"]), "@PG ID:mapper PN:mapper");
        assert_eq!(start(&["@PG\tID:b\tPP:a", "@PG\tID:a"]), "@PG ID:mapper PN:mapper PP:b");
        assert_eq!(
            start(&["@PG\tID:mapper", "@PG\tID:mapper.1\tPP:mapper"]),
            "@PG ID:mapper.2 PN:mapper PP:mapper.1"
        );
    }

    #[test]
    fn an_id_stands_once() {
        let lines = ["@RG\tID:a", "@PG\tID:a\tCL:1", "@CO\tx"];
        let again = [&lines[..], &["@RG\tID:a", "@PG\tID:a\tCL:2", "@CO\tx"]].concat();
        assert_eq!(header(&again).unwrap().lines, lines);
        assert!(header(&["@RG\tID:a\tSM:1", "@RG\tID:a\tSM:2"]).is_err());
    }
}
