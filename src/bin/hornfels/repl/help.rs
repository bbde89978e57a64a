//! `:help`. The pages are in `help.txt`, where a line `# NAME` starts each.

use super::catalogue::COMMANDS;
use crate::console::{Style, Text, nearest};

const PAGES: &str = include_str!("help.txt");

pub fn topics() -> impl Iterator<Item = &'static str> {
    pages().map(|(name, _)| name)
}

fn pages() -> impl Iterator<Item = (&'static str, &'static str)> {
    let pages = PAGES.trim_start_matches("# ").split("\n# ");
    pages.filter_map(|page| page.split_once('\n'))
}

pub fn help(topic: &str) -> Result<Text, String> {
    let topic = topic.trim_start_matches(':').trim_end_matches('.');
    if topic.is_empty() {
        return Ok(overview());
    }
    let is_meant = |(name, _): &(&str, &str)| name.starts_with(&topic.to_lowercase());
    let Some((name, page)) = pages().find(is_meant) else {
        return Err(match nearest(topic, topics()) {
            Some(other) => format!("there is no help on `{topic}`; did you mean :help {other}?"),
            None => format!("there is no help on `{topic}`; :help lists the topics"),
        });
    };
    let mut text = Text::default();
    if let Some(entry) = COMMANDS.iter().find(|entry| entry.name() == name) {
        text.line().strong(format!(":{}", entry.usage));
    }
    for line in page.trim_end().lines() {
        let is_example = line.starts_with("    ");
        text.line().add(
            if is_example {
                Style::Finding
            } else {
                Style::Plain
            },
            line,
        );
    }
    Ok(text)
}

fn overview() -> Text {
    const COLUMN: usize = 21;
    let mut text = Text::default();
    text.line()
        .strong("  Goal.")
        .pad(COLUMN)
        .plain("show its answers; press ; for the next");
    for entry in COMMANDS {
        text.line()
            .strong(format!("  :{}", entry.usage))
            .pad(COLUMN)
            .plain(entry.summary);
    }
    let general = topics().filter(|topic| COMMANDS.iter().all(|entry| entry.name() != *topic));
    text.gap();
    text.line().plain(format!(
        "More topics: {}.",
        general.collect::<Vec<_>>().join(", ")
    ));
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_a_page_with_an_example() {
        for entry in COMMANDS {
            let page = pages().find(|(name, _)| *name == entry.name());
            let example = format!("    :{}", entry.name());
            assert!(
                page.is_some_and(|(_, text)| text.contains(&example)),
                "{example}"
            );
        }
    }
}
