//! docs/conformance.md names only tests that exist.

use std::path::Path;

const PAGE: &str = include_str!("../../docs/conformance.md");

/// The tests that a line names: code spans that are paths.
fn named(line: &str) -> impl Iterator<Item = (&str, &str)> {
    line.split('`').skip(1).step_by(2).filter_map(|span| span.rsplit_once("::"))
}

fn exists(module: &str, name: &str) -> bool {
    let (root, module) = (Path::new(env!("CARGO_MANIFEST_DIR")), module.replace("::", "/"));
    let files = ["tests/it", "src"].map(|folder| root.join(format!("{folder}/{module}.rs")));
    files.iter().filter_map(|file| std::fs::read_to_string(file).ok()).any(|text| {
        let before = text.split_once(&format!("fn {name}(")).map_or("", |(before, _)| before);
        before.lines().rev().take(2).map(str::trim).any(|line| line == "#[test]" || line.starts_with("#[tokio::test"))
    })
}

#[test]
fn every_test_that_is_named_exists() {
    let missing: Vec<_> = PAGE.lines().flat_map(named).filter(|(module, name)| !exists(module, name)).collect();
    assert!(missing.is_empty(), "{missing:#?}");
}

#[test]
fn every_row_with_a_status_names_a_test() {
    let rows: Vec<_> = PAGE.lines().filter(|line| line.contains("| Met")).collect();
    assert!(!rows.is_empty());
    rows.iter().for_each(|row| assert!(named(row).next().is_some(), "{row}"));
}
