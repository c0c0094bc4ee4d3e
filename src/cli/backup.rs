//! `mcxd backup` and `mcxd restore`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Failure, logging, reported};
use crate::config::Config;
use crate::runtime::settings::store_url;
use crate::store::{self, Url};

#[derive(clap::Args)]
pub struct Args {
    /// The configuration file, which names the store
    #[arg(long, short, value_name = "FILE", default_value = "mcxd.toml")]
    config: PathBuf,
    /// The backup: one SQLite file, whatever the store
    #[arg(value_name = "BACKUP")]
    file: PathBuf,
}

pub fn backup(args: &Args) -> Result<(), Failure> {
    let url = configured_store(&args.config)?;
    store::backup(&url, &args.file)?;
    // The work is done, whether or not anybody reads this.
    let _ = writeln!(io::stdout(), "{url} was backed up to {}", args.file.display());
    Ok(())
}

pub fn restore(args: &Args) -> Result<(), Failure> {
    let url = configured_store(&args.config)?;
    store::restore(&args.file, &url)?;
    let _ = writeln!(io::stdout(), "{url} was restored from {}", args.file.display());
    Ok(())
}

/// The directory is not read, so that an error in it does not stop a backup.
fn configured_store(config: &Path) -> Result<Url, Failure> {
    let config = reported(Config::load(config))?;
    logging::start(&config.log);
    Ok(store_url(&config))
}
