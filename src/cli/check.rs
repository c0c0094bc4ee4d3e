//! `mcxd check`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use super::{Failure, counted, reported};
use crate::directory::{Directory, load_with_config};
use crate::runtime::settings;

#[derive(clap::Args)]
pub struct Args {
    /// The configuration file
    #[arg(long, short, value_name = "FILE", default_value = "mcxd.toml")]
    config: PathBuf,
    /// Print the directory as it was understood, without passwords
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let (config, directory) = reported(load_with_config(&args.config))?;
    settings::check_credentials(&config)?;
    match print(args, &directory) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

fn print(args: &Args, directory: &Directory) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if args.json {
        serde_json::to_writer_pretty(&mut out, &directory.to_json())?;
    } else {
        let counts = [
            counted(directory.users().len(), "user", "users"),
            counted(directory.groups().len(), "group", "groups"),
            counted(directory.aliases().len(), "alias", "aliases"),
            counted(directory.areas().len(), "area", "areas"),
            counted(directory.labels().len(), "criteria label", "criteria labels"),
        ];
        write!(out, "{} is valid: {}", args.config.display(), counts.join(", "))?;
    }
    writeln!(out)?;
    out.flush()
}
