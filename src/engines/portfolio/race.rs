//! The race between worker processes. When there are more of them than cores, those that are
//! furthest behind their share of the time run, and the others are suspended.

use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use super::Referee;
use super::plan::Entry;
use super::worker::{Order, Report, Worker, encode};
use crate::budget::Stop;
use crate::engines::{Outcome, Workers};
use crate::memory::resident_bytes;
use crate::schedule;

struct Lane<'a> {
    entry: &'a Entry,
    state: State,
    used: Duration,
}

enum State {
    Waiting,
    Started(Worker),
    Out,
}

/// None if no worker ever came up.
pub fn race(
    entries: &[Entry],
    workers: &Workers,
    referee: &mut Referee,
) -> Result<Option<Outcome>, Stop> {
    let budget = referee.task.budget;
    // All that a worker must be told before it starts.
    let mut briefing: Vec<Arc<[u8]>> = vec![encode(&Order::System(
        referee.task.shrunk.system().clone(),
    ))?];
    let mut lanes: Vec<_> = entries
        .iter()
        .map(|entry| Lane {
            entry,
            state: State::Waiting,
            used: Duration::ZERO,
        })
        .collect();
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let jobs = workers.jobs.unwrap_or_else(cores);
    let (sender, reports) = channel();
    let (start, mut any_came_up) = (Instant::now(), false);
    let mut last_failure = Stop::Failed("every engine has given up".into());
    loop {
        budget.check()?;
        if shed_memory(&mut lanes, budget.memory()) {
            last_failure = Stop::Memory;
        }
        let mut order: Vec<usize> = (0..lanes.len())
            .filter(|&i| !matches!(lanes[i].state, State::Out))
            .collect();
        if order.is_empty() {
            return if any_came_up {
                Err(last_failure)
            } else {
                Ok(None)
            };
        }
        order.sort_by_key(|&i| (lanes[i].used + schedule::SHORTEST_SLICE) / lanes[i].entry.weight);
        let (running, resting) = order.split_at(jobs.clamp(1, order.len()));
        for &index in resting {
            if let State::Started(worker) = &mut lanes[index].state {
                worker.set_running(false);
            }
        }
        for &index in running {
            let lane = &mut lanes[index];
            match &mut lane.state {
                State::Started(worker) => worker.set_running(true),
                state => {
                    let sender = sender.clone();
                    let report = move |report| drop(sender.send((index, report)));
                    *state = Worker::start(workers, report).map_or(State::Out, State::Started);
                    if let State::Started(worker) = state {
                        briefing.iter().for_each(|order| worker.send(order.clone()));
                        worker.send(encode(&Order::Run(index))?);
                    }
                }
            }
        }
        let slice_start = Instant::now();
        let news = reports.recv_timeout(
            (start.elapsed() / 16).clamp(schedule::SHORTEST_SLICE, schedule::LONGEST_SLICE),
        );
        running
            .iter()
            .for_each(|&index| lanes[index].used += slice_start.elapsed());
        let Ok((index, report)) = news else { continue };
        match report {
            Report::Ready => {
                any_came_up = true;
                if let State::Started(worker) = &mut lanes[index].state {
                    worker.mark_ready();
                }
            }
            Report::Proved(invariant) => {
                let order = encode(&Order::Assume(invariant))?;
                for (_, lane) in lanes
                    .iter()
                    .enumerate()
                    .filter(|(other, _)| *other != index)
                {
                    if let State::Started(worker) = &lane.state {
                        worker.send(order.clone());
                    }
                }
                briefing.push(order);
            }
            Report::Found(found) => {
                lanes[index].state = State::Out;
                // The check gets a core to itself.
                for lane in &mut lanes {
                    if let State::Started(worker) = &mut lane.state {
                        worker.set_running(false);
                    }
                }
                if let Some(outcome) = referee.judge(found) {
                    return Ok(Some(outcome));
                }
            }
            Report::GaveUp => {
                if let State::Started(mut worker) =
                    std::mem::replace(&mut lanes[index].state, State::Out)
                    && worker.was_exhausted()
                {
                    last_failure = Stop::Memory;
                }
            }
        }
    }
}

/// Ends the largest worker if all together are past the limit. Returns whether it did.
fn shed_memory(lanes: &mut [Lane], limit: Option<u64>) -> bool {
    let Some(limit) = limit else { return false };
    let size = |lane: &Lane| match &lane.state {
        State::Started(worker) => worker.resident_bytes(),
        State::Waiting | State::Out => 0,
    };
    let sizes: Vec<u64> = lanes.iter().map(size).collect();
    let is_over = sizes.iter().sum::<u64>() + resident_bytes().unwrap_or(0) > limit;
    let largest = lanes.iter_mut().zip(sizes).max_by_key(|(_, size)| *size);
    largest
        .filter(|(_, size)| is_over && *size > 0)
        .map(|(lane, _)| lane.state = State::Out)
        .is_some()
}
