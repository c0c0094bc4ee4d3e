//! Imports point one way, and no module knows of what is not its business.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// Each module with the modules that it may import, all of which stand above it, as in docs/architecture.md.
const LAYERS: [(&str, &str); 22] = [
    ("model", ""),
    ("xml", ""),
    ("fetch", ""),
    ("source", "model"),
    ("area", "model"),
    ("criteria", "model area"),
    ("config", "model source"),
    ("directory", "model xml source area config criteria"),
    ("mcx", "model area config criteria directory"),
    ("body", "model xml"),
    ("auth", "model fetch"),
    ("sip", "model"),
    ("store", "model"),
    ("delivery", "model xml fetch sip body config directory mcx"),
    ("dispatch", "model sip body auth config directory mcx delivery"),
    ("node", "model fetch sip store auth config directory mcx delivery dispatch"),
    ("runtime", "model fetch source sip store auth config directory mcx delivery dispatch node"),
    ("http", "model source area store config criteria directory mcx delivery node runtime"),
    ("server", "model source config directory runtime http"),
    ("ue", "model sip body auth"),
    ("demo", "model ue server"),
    ("cli", "model source store body config ue directory runtime server demo"),
];

/// The crates that only these modules may use.
const CRATES: [(&str, &str); 6] = [
    ("rsip", "sip"),
    // `sip` only escapes the text that fills the hole of a template.
    ("quick_xml", "xml sip"),
    ("rusqlite", "store"),
    ("tokio_postgres", "store"),
    ("axum", "http"),
    ("tokio", "sip store ue runtime http demo cli"),
];

fn src() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The Rust source at and below a path, without the files of tests.
fn code(path: &Path) -> String {
    match fs::read_dir(path) {
        _ if path.file_stem().is_some_and(|name| name == "tests") => String::new(),
        Ok(entries) => entries.map(|entry| code(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|extension| extension == "rs") => fs::read_to_string(path).unwrap(),
        Err(_) => String::new(),
    }
}

fn code_of(module: &str) -> String {
    code(&src().join(module)) + &fs::read_to_string(src().join(format!("{module}.rs"))).unwrap_or_default()
}

#[test]
fn every_module_has_a_layer() {
    let name = |path: PathBuf| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let modules: BTreeSet<_> = fs::read_dir(src()).unwrap().map(|entry| name(entry.unwrap().path())).collect();
    let listed = LAYERS.iter().map(|(module, _)| *module).chain(["lib", "main"]);
    assert_eq!(modules, listed.map(str::to_owned).collect());
}

#[test]
fn imports_point_one_way() {
    for (position, (module, allowed)) in LAYERS.into_iter().enumerate() {
        let allowed: Vec<_> = allowed.split_whitespace().collect();
        for import in &allowed {
            assert!(LAYERS[..position].iter().any(|(name, _)| name == import), "{import} is not above {module}");
        }
        for path in code_of(module).split("crate::").skip(1) {
            let line = path.lines().next().unwrap();
            let grouped = line.strip_prefix('{').map_or(vec![line], |group| group.split(", ").collect());
            for import in grouped.iter().filter_map(|path| path.split(|c: char| !c.is_alphanumeric()).next()) {
                assert!(import == module || allowed.contains(&import), "{module} imports crate::{line}");
            }
        }
    }
}

#[test]
fn protocols_and_databases_stay_in_their_modules() {
    for (module, _) in LAYERS {
        let code = code_of(module);
        for (name, users) in CRATES {
            let may = users.split(' ').any(|user| user == module);
            assert!(may || !code.contains(&format!("{name}::")), "{module} uses {name}");
        }
    }
}
