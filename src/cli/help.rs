//! `mcxd completions` and `mcxd manual`, both made from the definition of the command line.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use clap_complete::Shell;

use super::{Failure, command};

#[derive(clap::Args)]
pub struct Completions {
    /// The shell to complete in
    shell: Shell,
}

#[derive(clap::Args)]
pub struct Manual {
    /// The folder to write to, such as /usr/local/share/man/man1; it is created if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn completions(args: &Completions) -> Result<(), Failure> {
    // Into memory first, because the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command(), "mcxd", &mut script);
    match io::stdout().write_all(&script) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub fn manual(Manual { folder }: &Manual) -> Result<(), Failure> {
    let written = fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command(), folder));
    written.map_err(|error| format!("cannot write to {}: {error}", folder.display()).into())
}
