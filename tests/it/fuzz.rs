//! Runs each fuzz target on its seeds, among which are the inputs that once made one fail.

#[path = "../../fuzz/src/lib.rs"]
mod targets;

use std::fs;
use std::path::Path;

fn run_on_seeds(name: &str, target: fn(&[u8])) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(name);
    let seeds: Vec<_> = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!seeds.is_empty());
    for seed in seeds {
        eprintln!("{}", seed.display());
        target(&fs::read(seed).unwrap());
    }
}

macro_rules! seed_tests {
    ($($target:ident)*) => {$(
        #[test]
        fn $target() {
            run_on_seeds(stringify!($target), targets::$target);
        }
    )*};
}

seed_tests! {
    sip_framing sip_message sip_fields multipart xml info location presence filter poc_settings command_list
    resource_lists xcap_diff group_document criteria server
}
