//! Writes the man pages and shell completions that `make dist` packs.

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Args;
use clap_complete::Shell;

use crate::console;
use crate::status::Status;

#[derive(Args)]
pub struct Arguments {
    /// The `share` folder to write them under
    folder: PathBuf,
}

pub fn run(arguments: &Arguments, command: clap::Command) -> Status {
    match write(&arguments.folder, command) {
        Ok(()) => Status::Yes,
        Err(error) => {
            let folder = arguments.folder.display();
            console::error(format!("cannot write to {folder}: {error}"));
            Status::BadInput
        }
    }
}

fn write(share: &Path, mut command: clap::Command) -> io::Result<()> {
    let pages = share.join("man/man1");
    fs::create_dir_all(&pages)?;
    clap_mangen::generate_to(command.clone(), pages)?;

    for (shell, folder, name) in [
        (Shell::Bash, "bash-completion/completions", "hornfels"),
        (Shell::Zsh, "zsh/site-functions", "_hornfels"),
        (Shell::Fish, "fish/vendor_completions.d", "hornfels.fish"),
    ] {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut command, "hornfels", &mut script);
        fs::create_dir_all(share.join(folder))?;
        fs::write(share.join(folder).join(name), script)?;
    }
    Ok(())
}
