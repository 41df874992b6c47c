//! The flags of every command that simulates.

use std::rc::Rc;

use indicatif::ProgressBar;
use wdsim_core::{Corner, Options, Param, PowerUp, Time};
use wdsim_testbenches::Settings;

#[derive(clap::Args)]
#[command(next_help_heading = "Simulation")]
pub(crate) struct Flags {
    /// Which figure every delay takes: min, typ or max
    #[arg(long, default_value = "typ")]
    corner: Corner,
    /// The seed of all noise
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    /// Evaluate every clock edge and flux pulse: the slow reference, with the same waveform
    #[arg(long)]
    every_edge: bool,
    /// Start registers that have no reset at seeded random values, and not at 0
    #[arg(long)]
    random_power_up: bool,
    /// Set a jumper or parameter of the board (W3=true) or of a part (fd0.jitter=80ns)
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_param)]
    params: Vec<(String, Param)>,
}

pub(crate) fn parse_param(text: &str) -> Result<(String, Param), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), Param::parse(value)))
}

impl Flags {
    pub(crate) fn settings(&self) -> Settings {
        let mut options =
            Options::default().with_corner(self.corner).with_seed(self.seed).with_every_edge(self.every_edge);
        options.power_up = if self.random_power_up { PowerUp::Random } else { PowerUp::Zeros };
        let mut settings = Settings::default().with_options(options);
        settings.params.clone_from(&self.params);
        settings
    }

    /// The settings, with the simulated time shown on `spinner`.
    pub(crate) fn settings_with_progress(&self, spinner: &ProgressBar) -> Settings {
        let (mut settings, spinner) = (self.settings(), spinner.clone());
        if !spinner.is_hidden() {
            settings.progress = Some(Rc::new(move |now: Time| {
                spinner.set_message(format!("{:.2} s simulated", now.as_secs_f64()))
            }));
        }
        settings
    }
}
