//! The documentation: its links lead somewhere, its commands are accepted and its TOML loads.

use std::fs;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use mcxd::internals::{cli, directory::load_with_config};
use tempfile::TempDir;
use toml::{Table, Value};

use crate::support::process::mcxd;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

struct Page {
    path: PathBuf,
    /// All that is outside fenced blocks.
    prose: String,
    /// Each fenced block's language and content.
    blocks: Vec<(String, String)>,
}

impl Page {
    fn read(path: PathBuf) -> Page {
        let text = fs::read_to_string(&path).unwrap();
        let blocks = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
        let blocks = blocks.map(|(language, content)| (language.to_owned(), content.to_owned())).collect();
        Page { path, prose: text.split("```").step_by(2).collect(), blocks }
    }

    fn all() -> Vec<Page> {
        let files = [".", "docs", "xml-schemas"].into_iter().flat_map(|folder| root().join(folder).read_dir().unwrap());
        let paths = files.map(|file| file.unwrap().path());
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "md")).map(Page::read).collect()
    }

    fn name(&self) -> &str {
        self.path.strip_prefix(root()).unwrap().to_str().unwrap()
    }

    fn blocks(&self, wanted: &str) -> impl Iterator<Item = &str> {
        self.blocks.iter().filter(move |(language, _)| language == wanted).map(|(_, content)| content.as_str())
    }

    fn links(&self) -> impl Iterator<Item = &str> {
        self.prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0))
    }

    /// A heading's anchor is made as on GitHub.
    fn has_anchor(&self, anchor: &str) -> bool {
        self.prose.lines().filter(|line| line.starts_with('#')).any(|line| {
            let title = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            title.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "") == anchor
        })
    }

    fn can_follow(&self, link: &str) -> bool {
        let (file, anchor) = link.split_once('#').map_or((link, None), |(file, anchor)| (file, Some(anchor)));
        let target = if file.is_empty() { self.path.clone() } else { self.path.parent().unwrap().join(file) };
        target.canonicalize().is_ok_and(|target| target.starts_with(root().canonicalize().unwrap()))
            && anchor.is_none_or(|anchor| Page::read(target).has_anchor(anchor))
    }
}

#[test]
fn every_link_leads_to_a_file_and_heading_of_this_project() {
    let mut broken = Vec::new();
    for page in Page::all() {
        let dead = page.links().filter(|link| !link.starts_with("https://") && !page.can_follow(link));
        broken.extend(dead.map(|link| format!("{}: {link}", page.name())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_lists_every_page() {
    let readme = Page::read(root().join("README.md"));
    for page in Page::all().iter().filter(|page| page.name().starts_with("docs/")) {
        assert!(readme.links().any(|link| link == page.name()), "{}", page.name());
    }
}

/// The words of a shell line that runs mcxd, from `mcxd` up to a redirection or a pipe.
fn invocation(line: &str) -> Option<Vec<String>> {
    let line = line.trim().replace("cargo run --release --", "mcxd");
    let line = ["sudo -u mcxd ", "sudo "].iter().find_map(|sudo| line.strip_prefix(sudo)).unwrap_or(&line);
    let words = line.starts_with("mcxd ").then(|| shlex::split(line).expect(line))?;
    Some(words.into_iter().take_while(|word| ![">", "|", "&", "&&", "…"].contains(&word.as_str())).collect())
}

#[test]
fn every_command_line_is_accepted() {
    // In a sentence, a command may be named without its arguments.
    let unfinished = [
        ErrorKind::DisplayHelp,
        ErrorKind::DisplayVersion,
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand,
        ErrorKind::MissingRequiredArgument,
        ErrorKind::MissingSubcommand,
    ];
    let mut checked = 0;
    for page in Page::all() {
        let whole = page.blocks("sh").flat_map(str::lines).map(|line| (line, &[][..]));
        let named = page.prose.split('`').skip(1).step_by(2).map(|span| (span, &unfinished[..]));
        for (words, tolerated) in whole.chain(named).filter_map(|(line, kinds)| Some((invocation(line)?, kinds))) {
            if let Err(error) = cli::command().try_get_matches_from(&words) {
                assert!(tolerated.contains(&error.kind()), "{}: {words:?}: {error}", page.name());
            }
            checked += 1;
        }
    }
    assert!(checked >= 20, "only {checked} commands were found");
}

fn merge(into: &mut Table, from: Table) {
    for (key, value) in from {
        match (into.get_mut(&key), value) {
            (Some(Value::Table(old)), Value::Table(new)) => merge(old, new),
            (Some(Value::Array(old)), Value::Array(new)) if new.iter().all(Value::is_table) => old.extend(new),
            (_, value) => drop(into.insert(key, value)),
        }
    }
}

/// The examples of the two reference pages form a whole installation, which the directory's own tests load.
#[test]
fn the_toml_of_each_guide_loads_when_added_to_the_starter() {
    let is_guide = |page: &&Page| !["docs/configuration.md", "docs/directory.md"].contains(&page.name());
    let mut checked = 0;
    for page in Page::all().iter().filter(is_guide).filter(|page| page.blocks("toml").next().is_some()) {
        let folder = TempDir::new().unwrap();
        assert!(mcxd(["init"]).arg(folder.path()).output().unwrap().status.success());
        for name in ["server.pem", "server.key", "ca.pem"] {
            fs::write(folder.path().join(name), "a stand-in").unwrap();
        }
        for example in page.blocks("toml").map(|block| block.parse::<Table>().expect(block)) {
            let entries = ["profiles", "users", "groups", "aliases", "criteria"];
            let is_directory = entries.iter().any(|key| example.contains_key(*key));
            let path = folder.path().join(if is_directory { "directory/directory.toml" } else { "mcxd.toml" });
            let mut file: Table = fs::read_to_string(&path).unwrap().parse().unwrap();
            merge(&mut file, example);
            fs::write(path, file.to_string()).unwrap();
            checked += 1;
        }
        if let Err(problems) = load_with_config(&folder.path().join("mcxd.toml")) {
            panic!("{}: {problems:#?}", page.name());
        }
    }
    assert!(checked >= 5, "only {checked} examples were found");
}

#[test]
fn there_is_a_manual_page_for_each_command() {
    let folder = TempDir::new().unwrap();
    assert!(mcxd(["manual"]).arg(folder.path().join("man1")).status().unwrap().success());
    let page = |name: &str| fs::read_to_string(folder.path().join(format!("man1/{name}.1"))).expect(name);
    for command in cli::command().get_subcommands().map(clap::Command::get_name) {
        assert!(page("mcxd").contains(&format!("mcxd\\-{command}(1)")), "{command}");
        assert!(page(&format!("mcxd-{command}")).contains(".SH SYNOPSIS"), "{command}");
    }
    assert!(page("mcxd-ue-raise").contains("criteria"));
}

#[test]
fn bash_completes_commands_and_flags() {
    let script = String::from_utf8(mcxd(["completions", "bash"]).output().unwrap().stdout).unwrap();
    let complete = |before: &str, word: &str| {
        let ask = format!(
            "COMP_WORDS=({before} {word}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _mcxd mcxd {word} ${{COMP_WORDS[-2]}}; printf %s \"${{COMPREPLY[*]}}\""
        );
        let output = std::process::Command::new("bash").arg("-c").arg(format!("{script}\n{ask}")).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    assert_eq!(complete("mcxd", "se"), "serve");
    assert_eq!(complete("mcxd check", "--j"), "--json");
}
