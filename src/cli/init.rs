//! `mcxd init`.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use super::Failure;

const CONFIG: &str = "mcxd.toml";
const TOKEN: &str = "operator.token";
const STARTER: [(&str, &str); 4] = [
    (CONFIG, include_str!("starter/mcxd.toml")),
    ("directory/directory.toml", include_str!("starter/directory.toml")),
    ("directory/users.csv", include_str!("starter/users.csv")),
    ("directory/areas.geojson", include_str!("starter/areas.geojson")),
];

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write to; it is created if need be
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    for path in write_starter(&args.folder)? {
        println!("Wrote {}", path.display());
    }
    let config = shell_word(&args.folder.join(CONFIG));
    println!("\nPut your own domain, users and groups in these files. Then:\n");
    println!("  mcxd check --config {config}\n  mcxd serve --config {config}\n");
    let token = shell_word(&args.folder.join(TOKEN));
    println!("The console is then at http://127.0.0.1:8080/. Sign in with the token in {token}.");
    Ok(())
}

/// Writes every file, or none if any exists.
fn write_starter(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let token = hex::encode(rand::random::<[u8; 32]>()) + "\n";
    let files = STARTER.iter().map(|(name, text)| (*name, *text, 0o644)).chain([(TOKEN, token.as_str(), 0o600)]);
    let files: Vec<_> = files.map(|(name, text, mode)| (folder.join(name), text, mode)).collect();
    if let Some((path, ..)) = files.iter().find(|(path, ..)| path.symlink_metadata().is_ok()) {
        return Err(format!("{} exists already, so nothing was written; name another folder", path.display()).into());
    }
    for (path, text, mode) in &files {
        create(path, text, *mode).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(files.into_iter().map(|(path, ..)| path).collect())
}

fn create(path: &Path, text: &str, mode: u32) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    OpenOptions::new().write(true).create_new(true).mode(mode).open(path)?.write_all(text.as_bytes())
}

/// The path as it can be pasted into a shell.
fn shell_word(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;
    use crate::directory::load_with_config;

    #[test]
    fn the_starter_passes_check_without_a_warning() {
        let folder = tempfile::tempdir().unwrap();
        write_starter(&folder.path().join("new")).unwrap();
        let ((config, directory), warnings) = load_with_config(&folder.path().join("new/mcxd.toml")).unwrap();
        assert_eq!(warnings, []);
        assert_eq!((directory.users().len(), directory.groups().len(), directory.areas().len()), (4, 2, 3));
        assert_eq!(config.http.unwrap().operators[0].token.expose().len(), 64);
        assert_eq!(folder.path().join("new").join(TOKEN).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }

    #[test]
    fn nothing_is_written_next_to_an_existing_file() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(TOKEN), "mine").unwrap();
        assert!(write_starter(folder.path()).unwrap_err().to_string().contains("operator.token exists already"));
        assert_eq!(fs::read_to_string(folder.path().join(TOKEN)).unwrap(), "mine");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
