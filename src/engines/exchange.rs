//! How engines that work on the same system pass on the invariants that they prove.

use std::sync::mpsc::{Receiver, Sender, channel};

use crate::horn::PredicateId;
use crate::logic::Formula;

/// A larger invariant slows the others down more than it helps them.
const MOST_NODES: usize = 1500;

/// A formula for each predicate, under which every clause but the goal's is true.
pub type Shared = Vec<Formula>;

/// The default has nobody at the other end.
#[derive(Default)]
pub struct Exchange {
    channels: Option<(Sender<Shared>, Receiver<Shared>)>,
    last_offer: Shared,
}

impl Exchange {
    /// An exchange, with the ends that send to its engine and receive from it.
    pub fn open() -> (Exchange, Sender<Shared>, Receiver<Shared>) {
        let ((to_engine, incoming), (outgoing, from_engine)) = (channel(), channel());
        let exchange = Exchange {
            channels: Some((outgoing, incoming)),
            last_offer: Vec::new(),
        };
        (exchange, to_engine, from_engine)
    }

    /// What has come in since the last call.
    pub fn receive(&mut self) -> Vec<Shared> {
        self.channels
            .iter()
            .flat_map(|(_, incoming)| incoming.try_iter())
            .collect()
    }

    pub fn offer(&mut self, mut invariant: Shared) {
        invariant[PredicateId::GOAL.0] = Formula::truth();
        if let Some((outgoing, _)) = &self.channels
            && invariant != self.last_offer
            && !invariant.iter().all(Formula::is_true)
            && invariant.iter().map(Formula::size).sum::<usize>() <= MOST_NODES
        {
            // Nobody listens once the race is over, and then nothing is lost.
            let _ = outgoing.send(invariant.clone());
            self.last_offer = invariant;
        }
    }
}
