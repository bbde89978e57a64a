//! A verdict: its word, how it was reached, and what to try when there is none.

use super::page::Canvas;
use super::text::{Style, Text, count};
use super::tree::{one_line, short_location};
use crate::budget::Stop;
use crate::check::{NamedCall, Reason, Verdict};
use crate::engines::Algorithm;
use crate::prove::{Assumption, Basis, Decision};
use crate::session::{self, Format};
use crate::syntax::{Diagnostic, Span};

/// How the reader changes a setting, which advice has to know.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interface {
    Shell,
    Repl,
}

pub fn verdict_style(verdict: session::Verdict) -> Style {
    match verdict {
        session::Verdict::Safe => Style::Good,
        session::Verdict::Unsafe => Style::Bad,
        session::Verdict::Unknown => Style::Caution,
    }
}

pub fn verdict_word(verdict: &Verdict, decision: &Decision) -> (Style, &'static str) {
    let verdict = session::Verdict::of(verdict);
    let format = decision
        .numbers()
        .map_or(Format::SmtLib, |_| Format::Prolog);
    (verdict_style(verdict), verdict.word(format))
}

/// The word alone on its line.
pub fn verdict(decision: &Decision) -> Text {
    let (style, word) = verdict_word(&decision.outcome.verdict, decision);
    let mut text = Text::default();
    text.line().add(style, word);
    text
}

/// What the verdict rests on; for `unknown`, why there is none and a next step.
pub fn grounds(decision: &Decision, interface: Interface) -> Text {
    let over = decision
        .numbers()
        .map(|kind| format!(" over the {}s", kind.name()));
    let over = over.unwrap_or_default();
    let by = match decision.basis {
        Basis::Evaluation => "by evaluating the program".into(),
        Basis::Search => "by a search on real terms".into(),
        _ => format!("by {}", decision.method()),
    };
    let after = match decision.outcome.refinements {
        0 => String::new(),
        rounds => format!(", after {}", count(rounds, "refinement")),
    };
    let mut text = Text::from(match &decision.outcome.verdict {
        Verdict::Safe(_) => format!(
            "Proved{over} {by}{after}.{}",
            assumed(&decision.assumptions)
        ),
        Verdict::Unsafe(_) => format!("Counterexample found{over} {by}{after}."),
        Verdict::Unknown(reason) => format!(
            "No proof and no counterexample{over}{after}: {reason}.\nNext: {}.",
            next_step(decision, reason, interface)
        ),
    });
    if let Some(call) = &decision.call {
        (text.line().as_code().plain("This call succeeds: ").hang())
            .plain(format!("{}.", call.text));
        text.paragraph(Style::Plain, provisos(call).trim_start());
    }
    text
}

fn assumed(assumptions: &[Assumption]) -> String {
    let each: Vec<String> = assumptions.iter().map(Assumption::to_string).collect();
    match each.is_empty() {
        true => String::new(),
        false => format!("\nAssumed: {}.", each.join("; ")),
    }
}

fn provisos(call: &NamedCall) -> String {
    let mut text = String::new();
    if !call.bound_outputs.is_empty() {
        let names = call.bound_outputs.join(", ");
        text +=
            &format!("\nIt needs the result bound at the call: with {names} unbound, it fails.");
    }
    if !call.unbound_outputs.is_empty() {
        let names = call.unbound_outputs.join(", ");
        text += &format!(
            "\nIt needs a result unbound at the call: with the answer for {names} filled in, it does not."
        );
    }
    if let Some(mode) = &call.mode {
        text += &format!("\nIf no caller binds it, declare :- mode({mode}).");
    }
    text
}

fn next_step(decision: &Decision, reason: &Reason, interface: Interface) -> String {
    let set = |name: &str, value: &str| match interface {
        Interface::Shell => format!("--{name} {value}"),
        Interface::Repl => format!(":set {name} {value}"),
    };
    let advice = decision
        .warnings
        .iter()
        .rfind(|w| w.message == reason.to_string());
    let engine = match decision.outcome.engine {
        Algorithm::Auto => format!("try one engine on its own, with {}", set("engine", "pdr")),
        _ => format!("let all the engines race, with {}", set("engine", "auto")),
    };
    let by_hand = match interface {
        Interface::Shell => "open the file in the REPL, where :trace shows what is in the way",
        Interface::Repl => "see what is in the way with :trace",
    };
    match reason {
        Reason::Stopped(Stop::Timeout) => {
            let is_auto = decision.outcome.engine == Algorithm::Auto;
            let other = if is_auto { by_hand } else { &engine };
            format!(
                "allow more time with {}, or {other}",
                set("timeout", "SECONDS")
            )
        }
        Reason::Stopped(Stop::Memory) => format!("allow more memory with {}", set("memory", "MB")),
        Reason::Stopped(Stop::Cancelled) => format!("run it again, or {by_hand}"),
        _ => match advice {
            Some(Diagnostic {
                help: Some(help), ..
            }) => help.clone(),
            Some(warning) if warning.span().is_some() => {
                "rewrite the part that the warning points at".into()
            }
            _ => engine,
        },
    }
}

/// The result of each `false` clause on its own.
pub fn properties(results: &[(Span, Verdict)], all: &Decision, canvas: Canvas) -> Text {
    let mut text = Text::default();
    for (clause, verdict) in results {
        let (style, word) = verdict_word(verdict, all);
        let line = text.line().pad(2).add(style, word).pad(11).hang();
        line.faint(short_location(*clause, canvas.sources))
            .plain("  ");
        line.plain(one_line(
            canvas.sources.text(*clause),
            2 * canvas.columns - 40,
        ));
    }
    text.wrapped(canvas.columns)
}
