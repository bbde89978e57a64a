//! `:set`: the flags of the shell, changeable between entries.

use hornfels::{Algorithm, Analysis, Numbers};

use crate::console::{Text, grouped, nearest};
use crate::limits::{Limits, parse_megabytes, parse_seconds};
use crate::solving::{ANALYSES, ENGINES, NUMBERS, Solving};

pub const NAMES: [&str; 6] = ["engine", "analysis", "numbers", "timeout", "memory", "jobs"];

#[derive(Clone, Copy)]
pub struct Settings {
    pub solving: Solving,
    pub limits: Limits,
    /// Nothing leaves the choice to the program.
    pub numbers: Option<Numbers>,
}

/// The words that a setting takes, unless it takes a number.
pub fn choices(name: &str) -> Vec<&'static str> {
    match name {
        "engine" => ENGINES.map(Algorithm::name).into(),
        "analysis" => ANALYSES.map(Analysis::name).into(),
        "numbers" => [&NUMBERS.map(Numbers::name)[..], &["auto"]].concat(),
        _ => Vec::new(),
    }
}

impl Settings {
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let choices = choices(name);
        let choice = || {
            let index = choices.iter().position(|choice| *choice == value);
            index.ok_or_else(|| match nearest(value, choices.iter().copied()) {
                Some(other) => format!("`{value}` is no choice of {name}; did you mean {other}?"),
                None => format!("the choices of {name} are {}", choices.join(", ")),
            })
        };
        match name {
            "engine" => self.solving.engine = ENGINES[choice()?],
            "analysis" => self.solving.analysis = ANALYSES[choice()?],
            "numbers" => self.numbers = NUMBERS.get(choice()?).copied(),
            "timeout" => self.limits.timeout = Some(parse_seconds(value)?),
            "memory" => self.limits.memory = Some(parse_megabytes(value)?),
            "jobs" => {
                let jobs = value.parse().ok().filter(|&jobs| jobs > 0);
                self.solving.jobs = Some(jobs.ok_or("expected a number of cores, such as 2")?);
            }
            _ => return Err(unknown(name)),
        }
        Ok(())
    }

    /// One setting, or all if `name` is empty. `guessed` is what the program's numbers come to.
    pub fn show(&self, name: &str, guessed: Numbers) -> Result<Text, String> {
        let values = [
            self.solving.engine.name().into(),
            self.solving.analysis.name().into(),
            match self.numbers {
                Some(numbers) => numbers.name().into(),
                None => format!("auto ({})", guessed.name()),
            },
            (self.limits.time()).map_or("none".into(), |time| format!("{} s", time.as_secs_f64())),
            format!("{} MB", grouped(self.limits.memory_bytes() >> 20)),
            self.solving.jobs().to_string(),
        ];
        let mut text = Text::default();
        for (setting, value) in NAMES.iter().zip(values) {
            if name.is_empty() || name == *setting {
                text.line().strong(setting).pad(10).plain(value);
            }
        }
        if text.lines().is_empty() {
            Err(unknown(name))
        } else {
            Ok(text)
        }
    }
}

fn unknown(name: &str) -> String {
    match nearest(name, NAMES) {
        Some(other) => format!("there is no setting `{name}`; did you mean {other}?"),
        None => format!(
            "there is no setting `{name}`; there are {}",
            NAMES.join(", ")
        ),
    }
}
