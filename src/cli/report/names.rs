//! MultiQC cuts what looks like a file's suffix off each sample's name. Two samples that come to
//! one name overwrite each other in its tables, and crash its reading of curves.

/// What it commonly cuts off, beside most words after a dot.
const SUFFIXES: [&str; 12] = [
    "_trim", "_val", "_counts", "_fastqc", "_qual", "_summary", "_matrix", "_bismark", "_star",
    "_tophat", "_vep", "_mqc",
];

/// About what MultiQC leaves of a name.
fn stem(name: &str) -> &str {
    let is_suffix = |rest: &str| match rest.strip_prefix('.') {
        Some(word) => word.starts_with(char::is_alphabetic),
        None => SUFFIXES.iter().any(|suffix| rest.starts_with(suffix)),
    };
    let end = name.char_indices().map(|(at, _)| at).find(|&at| is_suffix(&name[at..]));
    name[..end.unwrap_or(name.len())].trim_matches(['.', ':', '_', '-'])
}

/// The name under which a sample stays apart from the others in `all`. It is its own if possible,
/// since that joins its row to those of other programs.
pub fn distinct(name: &str, all: &[&str]) -> String {
    if all.iter().filter(|other| stem(other) == stem(name)).count() < 2 {
        return name.to_owned();
    }
    name.replace('_', "-").replace('.', " ")
}

/// Whether cutting of any kind might make two of the names one.
pub fn might_meet(all: &[&str]) -> bool {
    let mut starts: Vec<_> =
        all.iter().map(|name| name.split(['.', '_', ' ', '-']).next()).collect();
    starts.sort_unstable();
    starts.array_windows().any(|[a, b]| b.unwrap_or_default().starts_with(a.unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_would_meet_are_changed() {
        let all = ["bee", "bee_trimmed", "bee.sorted", "ant_trimmed", "wasp_1", "wasp_2", "v1.2"];
        let kept = ["bee", "bee-trimmed", "bee sorted", "ant_trimmed", "wasp_1", "wasp_2", "v1.2"];
        assert_eq!(all.map(|name| distinct(name, &all)), kept);
        assert!(might_meet(&["ant", "beeAligned", "bee"]) && !might_meet(&["ant_1", "bee_1"]));
    }
}
