//! Checks with xmllint every XML body that a server sent.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use super::Message;

/// The bodies that the 3GPP schemas at hand cover.
const COVERED: [&str; 3] = ["mcptt-info+xml", "mcptt-location-info+xml", "mcvideo-info+xml"];

/// Media types and bodies. Of those that differ only in digits, one is kept.
#[derive(Default)]
pub struct Bodies(BTreeMap<String, (String, String)>);

impl Bodies {
    pub fn collect(&mut self, message: &Message) {
        for (media, text) in message.parts().into_iter().filter(|(media, _)| media.ends_with("+xml")) {
            let shape = text.replace(|c: char| c.is_ascii_digit(), "");
            self.0.entry(shape).or_insert_with(|| (media.to_owned(), text.to_owned()));
        }
    }

    fn validate(&self, schema: &Path, covers: impl Fn(&str, &str) -> bool) {
        let (folder, mut xmllint) = (tempfile::tempdir().unwrap(), Command::new("xmllint"));
        xmllint.args(["--noout", "--nonet", "--schema"]).arg(schema).current_dir(&folder);
        let texts: Vec<_> = self.0.values().filter(|(media, text)| covers(media, text)).map(|(_, text)| text).collect();
        if texts.is_empty() {
            return;
        }
        for (number, text) in texts.iter().enumerate() {
            std::fs::write(folder.path().join(number.to_string()), text).unwrap();
            xmllint.arg(number.to_string());
        }
        let output = xmllint.output().expect("xmllint (libxml2-utils)");
        let complaints = String::from_utf8_lossy(&output.stderr);
        let failed = complaints.lines().find_map(|line| line.strip_suffix(" fails to validate")?.parse::<usize>().ok());
        assert!(output.status.success(), "{complaints}\n{:?}", failed.map(|number| texts[number]));
    }
}

impl Drop for Bodies {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return;
        }
        let project = Path::new(env!("CARGO_MANIFEST_DIR"));
        self.validate(&project.join("xml-schemas/all.xsd"), |_, _| true);
        let standard = project.join("../shared/xsd/all.xsd");
        if !standard.exists() {
            return eprintln!("skipped the 3GPP schemas: {} is absent", standard.display());
        }
        // The 3GPP schema's patterns for these hex values match nothing.
        let has_hex = |text: &str| text.contains("<BearingAndSpeed") || text.contains("<NR5GMbsfsaAreaId");
        self.validate(&standard, |media, text| {
            COVERED.iter().any(|covered| media.ends_with(covered)) && !has_hex(text)
        });
    }
}
