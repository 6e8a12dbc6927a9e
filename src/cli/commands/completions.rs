//! `semimagic completions`

use crate::cli::exit::Exit;
use crate::cli::terminal::Ui;
use anyhow::Result;
use clap_complete::Shell;

const EXAMPLES: &str = "\
To have them in every new shell, put one of these lines into its start-up file:
  eval \"$(semimagic completions bash)\"                                 # ~/.bashrc
  source <(semimagic completions zsh)                                  # ~/.zshrc, after compinit
  semimagic completions fish | source                                  # ~/.config/fish/config.fish
  semimagic completions powershell | Out-String | Invoke-Expression    # $PROFILE";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell that is to read the script
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(args: &Args, mut program: clap::Command, ui: Ui) -> Result<Exit> {
    let name = program.get_name().to_string();
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, name, &mut script);
    ui.write(str::from_utf8(&script)?)?;
    Ok(Exit::Done)
}
