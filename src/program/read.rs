//! Reads a source into a program. Plain facts are added many at a time, and a long run of them is
//! read on a second thread while the first numbers their constants.

use std::sync::{Arc, mpsc};

use super::Loader;
use super::load::DoubleQuotes;
use crate::syntax::prolog::{Constant, FlatFact, Reader};
use crate::syntax::{SourceId, Span};

/// Few enough for the entries of their constants to stay in the cache.
const ADDED_TOGETHER: usize = 256;
/// A run of this many is likely to go on, and this many are worth sending between threads.
const SENT_TOGETHER: usize = 8192;

/// Facts of one predicate that have been read and not yet added.
#[derive(Default)]
struct Batch<'a> {
    name: &'a str,
    arity: usize,
    constants: Vec<Constant<'a>>,
    spans: Vec<Span>,
    /// How many facts of this predicate have come in a row.
    run: usize,
}

impl<'a> Batch<'a> {
    #[inline]
    fn is_for(&self, fact: &FlatFact) -> bool {
        (fact.name, fact.arguments.len()) == (self.name, self.arity)
    }

    #[inline]
    fn push(&mut self, fact: FlatFact<'a, '_>) {
        self.constants.extend_from_slice(fact.arguments);
        self.spans.push(fact.span);
        self.run += 1;
    }

    fn is_long_run(&self) -> bool {
        self.run == SENT_TOGETHER
    }

    /// The facts of the same predicate that the reader has next, if any.
    fn following(&self, reader: &mut Reader<'a>) -> Option<Batch<'a>> {
        let mut next = Batch {
            constants: Vec::with_capacity(SENT_TOGETHER * self.arity.min(8)),
            spans: Vec::with_capacity(SENT_TOGETHER),
            run: 0,
            ..*self
        };
        while next.run < SENT_TOGETHER
            && let Some(fact) = reader.next_fact_if(|fact| self.is_for(fact))
        {
            next.push(fact);
        }
        (next.run > 0).then_some(next)
    }
}

impl Loader<'_> {
    pub fn source(&mut self, id: SourceId) {
        let source = self.sources.shared(id);
        let depth = self.open.len();
        self.open
            .extend(source.path().and_then(|path| path.canonicalize().ok()));
        if let Some(warning) = self.sources.encoding_warning(id) {
            self.report(warning);
        }
        let mut reader = Reader::new(id, source.text());
        let mut batch = Batch::default();
        while !self.has_given_up() {
            let keeps_rows = self.program.double_quotes == DoubleQuotes::String && !self.is_library;
            let sentence = match reader.next_fact_if(|_| true) {
                Some(fact) if keeps_rows => {
                    self.add_fact(&mut batch, fact);
                    if self.may_use_two_threads && batch.is_long_run() {
                        self.add_run(&mut batch, &mut reader);
                    }
                    continue;
                }
                Some(fact) => Ok(fact.sentence()),
                None => match reader.next_sentence(&self.program.operators) {
                    Some(sentence) => sentence,
                    None => break,
                },
            };
            if let Ok(sentence) = &sentence
                && sentence.term.as_atom() == Some("end_of_file")
            {
                self.program.endings.push(sentence.span);
                break;
            }
            self.flush(&mut batch);
            let outcome = sentence.and_then(|sentence| self.sentence(sentence));
            outcome.unwrap_or_else(|error| self.report(error));
        }
        self.flush(&mut batch);
        self.open.truncate(depth);
    }

    #[inline]
    fn add_fact<'a>(&mut self, batch: &mut Batch<'a>, fact: FlatFact<'a, '_>) {
        if !batch.is_for(&fact) {
            self.flush(batch);
            (batch.name, batch.arity, batch.run) = (fact.name, fact.arguments.len(), 0);
        } else if batch.spans.len() == ADDED_TOGETHER {
            self.flush(batch);
        }
        batch.push(fact);
    }

    fn flush(&mut self, batch: &mut Batch) {
        let rows = batch.constants.chunks(ADDED_TOGETHER * batch.arity.max(1));
        for (constants, spans) in rows.zip(batch.spans.chunks(ADDED_TOGETHER)) {
            let values = Arc::make_mut(&mut self.program.constants).values(constants);
            match self.predicate_for(batch.name, batch.arity, spans[0]) {
                Ok(index) => self.program.predicate_mut(index).add_rows(&values, spans),
                Err(error) => {
                    self.report(error);
                    break;
                }
            }
        }
        batch.constants.clear();
        batch.spans.clear();
        self.check_budget();
    }

    /// Adds the rest of a run of facts. Where no thread is to be had, it leaves them unread.
    fn add_run<'a>(&mut self, batch: &mut Batch<'a>, reader: &mut Reader<'a>) {
        self.flush(batch);
        let (sender, receiver) = mpsc::sync_channel(2);
        let read = move || {
            std::iter::from_fn(|| batch.following(reader))
                .try_for_each(|next| sender.send(next).ok())
        };
        std::thread::scope(|scope| {
            drop(std::thread::Builder::new().spawn_scoped(scope, read));
            for mut next in receiver {
                if self.has_given_up() {
                    break;
                }
                self.flush(&mut next);
            }
        });
    }
}
