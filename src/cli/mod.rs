//! The command line: one file for each subcommand.

mod backup;
mod check;
mod demo;
mod help;
mod init;
mod logging;
mod serve;
mod ue;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::source::Checked;

/// Why a subcommand failed. It is printed, and the exit status is 1.
type Failure = Box<dyn std::error::Error + Send + Sync>;

const FIRST_STEPS: &str = "To watch it work, run `mcxd demo`. To set up a server, run `mcxd init`.";

#[derive(Parser)]
#[command(name = "mcxd", version, about, after_help = FIRST_STEPS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server with a built-in directory and simulated radios, and narrate an incident
    Demo(demo::Args),
    /// Write a commented starter configuration and directory
    Init(init::Args),
    /// Validate a configuration and its directory, and report every problem with its file and line
    Check(check::Args),
    /// Run the server. SIGHUP reloads the directory and certificates; SIGTERM drains and exits
    Serve(serve::Args),
    /// Copy the store, with its audit trail, to a new file. The server may be running
    Backup(backup::Args),
    /// Fill an empty store from a backup. The server must be stopped
    Restore(backup::Args),
    /// Act as a radio: register, affiliate, report a position, raise or cancel an alert, listen
    Ue(Box<ue::Args>),
    /// Print a script that completes these commands in a shell
    Completions(help::Completions),
    /// Write a manual page for each command
    Manual(help::Manual),
}

/// The definition of the command line.
pub fn command() -> clap::Command {
    Cli::command()
}

/// Runs the subcommand that the process's arguments name.
pub fn run() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Demo(args) => demo::run(&args),
        Command::Init(args) => init::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Backup(args) => backup::backup(&args),
        Command::Restore(args) => backup::restore(&args),
        Command::Ue(args) => ue::run(&args),
        Command::Completions(args) => help::completions(&args),
        Command::Manual(args) => help::manual(&args),
    };
    logging::flush();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("mcxd: {failure}");
            ExitCode::FAILURE
        }
    }
}

/// Prints the problems of loaded files on standard error, and fails if any is an error.
fn reported<T>(checked: Checked<T>) -> Result<T, Failure> {
    let (Ok((_, problems)) | Err(problems)) = &checked;
    eprint!("{}", problems.iter().map(|problem| format!("{problem}\n")).collect::<String>());
    checked.map(|(value, _)| value).map_err(|problems| {
        let errors = problems.iter().filter(|problem| problem.is_error()).count();
        format!(
            "{} and {}",
            counted(errors, "error", "errors"),
            counted(problems.len() - errors, "warning", "warnings")
        )
        .into()
    })
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
