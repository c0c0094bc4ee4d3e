//! The examples in the manual, loaded together as one installation.

use std::fs;

use super::*;

const CONFIGURATION: &str = include_str!("../../../docs/configuration.md");
const DIRECTORY: &str = include_str!("../../../docs/directory.md");

/// The fenced blocks of one language, joined.
fn examples(page: &str, language: &str) -> String {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn the_examples_load_without_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    fs::create_dir(folder.path().join("directory")).unwrap();
    write("mcxd.toml", &examples(CONFIGURATION, "toml"));
    write("directory/directory.toml", &examples(DIRECTORY, "toml"));
    write("directory/users.csv", &examples(DIRECTORY, "csv"));
    write("directory/areas.geojson", &examples(DIRECTORY, "json"));
    for name in ["server.pem", "server.key", "ca.pem", "operator.token", "gms.token", "directory/.alice"] {
        write(name, "a stand-in that is long enough");
    }
    let ((config, directory), warnings) = load_with_config(&folder.path().join("mcxd.toml")).unwrap();
    assert_eq!(warnings, []);
    assert_eq!((config.partners.len(), config.iwfs.len()), (1, 1));
    assert_eq!((directory.users().len(), directory.groups().len(), directory.areas().len()), (4, 2, 3));
}

#[test]
fn every_right_is_explained() {
    for (name, _) in Right::NAMED {
        assert!(DIRECTORY.contains(&format!("`{name}`")), "{name}");
    }
}
