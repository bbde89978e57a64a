//! What follows a verdict: the story of its counterexample, or its proof, or what is known so far.

use super::page::{Canvas, SCREEN};
use super::proof::{partial_proof, proof};
use super::story::story;
use super::text::{Text, count};
use super::trace::{trace, trace_step};
use crate::check::Verdict;
use crate::explain::{Counterexample, Explanation, Story};
use crate::logic::Number;
use crate::prove::{Basis, Workspace};

/// A table if the counterexample is a chain, and otherwise its steps. `used` lines are above it.
pub fn counterexample(
    example: &Counterexample,
    workspace: &Workspace,
    columns: usize,
    used: usize,
) -> Text {
    let canvas = Canvas {
        sources: &workspace.sources,
        columns,
    };
    match Story::of(example, workspace) {
        Some(chain) => story(
            &chain,
            canvas,
            Some(SCREEN.saturating_sub(used).max(SCREEN / 2)),
        ),
        None => trace(example, canvas, false),
    }
}

/// For the REPL, where the rest is a command away. It aims at `room` lines.
pub fn findings(
    explanation: &Explanation,
    workspace: &Workspace,
    columns: usize,
    room: usize,
) -> Text {
    let (decision, canvas) = (
        &explanation.decision,
        Canvas {
            sources: &workspace.sources,
            columns,
        },
    );
    match (&decision.outcome.verdict, &explanation.counterexample) {
        (_, Some(example)) if let Some(chain) = Story::of(example, workspace) => {
            let mut text = story(&chain, canvas, Some(room.saturating_sub(1)));
            text.line()
                .faint(":trace N opens a row, and :trace all the whole derivation.");
            text
        }
        (_, Some(example)) => {
            let mut text = trace_step(example, &example.length(), canvas);
            if example.length() > Number::ONE {
                let steps = count(example.length(), "step");
                text.line().faint(format!(":trace shows all {steps}."));
            }
            text
        }
        (Verdict::Safe(_), _) if decision.basis == Basis::Evaluation => {
            Text::from("Every answer was computed, and none satisfies a false clause.")
        }
        (Verdict::Safe(_), _) => proof(
            &explanation.summaries,
            &explanation.exclusions,
            canvas,
            room,
        ),
        _ => partial_proof(&explanation.summaries, canvas, room),
    }
}
