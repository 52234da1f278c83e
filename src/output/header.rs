//! The header's text.

use std::ffi::OsString;

use crate::index::Contigs;

const PROGRAM: &str = env!("CARGO_PKG_NAME");
const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn text(contigs: &Contigs, extra_lines: &[String], command_line: &[OsString]) -> String {
    let mut text = String::from("@HD\tVN:1.6\tSO:unsorted\tGO:query\n");
    for id in 0..contigs.len() {
        let (name, len) = (contigs.name(id), contigs.span(id).len());
        let md5 = u128::from_be_bytes(contigs.md5(id));
        text += &format!("@SQ\tSN:{name}\tLN:{len}\tM5:{md5:032x}\n");
    }
    for line in extra_lines {
        if !line.starts_with('@') {
            text += "@CO\t";
        }
        text += &line.split('\t').map(escaped).collect::<Vec<_>>().join("\t");
        text.push('\n');
    }
    text += &format!("@PG\tID:{PROGRAM}\tPN:{PROGRAM}\tVN:{VERSION}");
    let arguments: Vec<_> = command_line.iter().map(|word| word.to_string_lossy()).collect();
    let command = escaped(&arguments.join(" "));
    if !command.is_empty() {
        text += &format!("\tCL:{command}");
    }
    text + "\n"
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
