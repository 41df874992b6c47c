//! `wdsim completions`.

use clap::CommandFactory;
use clap_complete::Shell;
use wdsim_core::Result;

use crate::{Cli, Status, console};

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  wdsim completions bash > ~/.local/share/bash-completion/completions/wdsim\n  \
    wdsim completions fish > ~/.config/fish/completions/wdsim.fish"
)]
pub(crate) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub(crate) fn run(args: &Args) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "wdsim", &mut script);
    console::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Fine)
}
