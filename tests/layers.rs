//! The folders of `src` stand in layers: none imports one that imports it, however indirectly.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The top-level modules that the code under `path` names. Links in comments do not count.
fn imports(path: &Path) -> BTreeSet<String> {
    if let Ok(entries) = path.read_dir() {
        return entries.flat_map(|entry| imports(&entry.unwrap().path())).collect();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    let heads = paths.flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split(", ").collect(),
        None => vec![rest],
    });
    let is_in_name = |letter: &char| letter.is_ascii_lowercase() || *letter == '_';
    heads.map(|head| head.chars().take_while(is_in_name).collect()).collect()
}

#[test]
fn no_folders_import_each_other() {
    let mut left = BTreeMap::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("src").read_dir().unwrap() {
        let path = entry.unwrap().path();
        left.insert(path.file_stem().unwrap().to_str().unwrap().to_owned(), imports(&path));
    }
    assert!(left["map"].contains("search"));
    while !left.is_empty() {
        let is_lowest = |name: &&String| {
            left[*name].iter().all(|used| used == *name || !left.contains_key(used))
        };
        let lowest = left.keys().find(is_lowest).cloned();
        left.remove(&lowest.unwrap_or_else(|| panic!("there is a ring among {left:#?}")));
    }
}
