//! Runs items in parallel, reports progress and stops on request.

use std::num::NonZero;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::math::tally::Tally;
use crate::outcome::{Error, Result, require};
use crate::pieces::Jobs;
use crate::rounds::Rounds;

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const PIECES_PER_THREAD: usize = 256;

/// Some jobs, and their cost.
type Piece = (Range<usize>, f64);

/// Told `(done, total)` now and then, always on the calling thread. Returns false to cancel.
pub type Watcher<'a> = &'a (dyn Fn(usize, usize) -> bool + Sync);

pub struct Batch<'a> {
    threads: OnceLock<NonZero<usize>>,
    watcher: Watcher<'a>,
    /// Given where the items are one partition of a catalogue.
    pub rounds: Option<Rounds>,
    caller: ThreadId,
    last_poll: Mutex<Instant>,
    cancelled: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Default for Batch<'_> {
    fn default() -> Self {
        Self::new(None, &|_, _| true)
    }
}

impl<'a> Batch<'a> {
    /// With no thread count, every core is used.
    pub fn new(threads: Option<NonZero<usize>>, watcher: Watcher<'a>) -> Self {
        Self {
            threads: threads.map(OnceLock::from).unwrap_or_default(),
            watcher,
            rounds: None,
            caller: thread::current().id(),
            last_poll: Mutex::new(Instant::now()),
            cancelled: AtomicBool::new(false),
            done: AtomicUsize::new(0),
            total: AtomicUsize::new(0),
        }
    }

    /// Long loops call this every few milliseconds, so that even a single item can be stopped.
    pub fn check(&self) -> Result<()> {
        if thread::current().id() == self.caller
            && let Ok(mut last_poll) = self.last_poll.lock()
            && last_poll.elapsed() >= POLL_INTERVAL
        {
            *last_poll = Instant::now();
            self.poll();
        }
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// `work(0), work(1), ...` in order.
    pub fn map<T: Send>(
        &self,
        jobs: impl Jobs,
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let pieces = self.in_pieces(&self.pieces(&jobs), |_, indices| {
            let mut results = Vec::with_capacity(indices.len());
            for index in indices {
                results.push(self.step(index, &work)?);
            }
            Ok(results)
        })?;
        let mut results = Vec::with_capacity(jobs.count());
        pieces.into_iter().for_each(|piece: Vec<T>| results.extend(piece));
        Ok(results)
    }

    /// As `map`, but into two columns, so that millions of small results are never moved.
    pub fn fill<A: Send, B: Send>(
        &self,
        jobs: impl Jobs,
        (mut first, mut second): (&mut [A], &mut [B]),
        work: impl Fn(usize) -> Result<(A, B)> + Sync,
    ) -> Result<()> {
        let pieces = self.pieces(&jobs);
        let cut = |(indices, _): &Piece| {
            let own = (first.split_off_mut(..indices.len()), second.split_off_mut(..indices.len()));
            Mutex::new((own.0.unwrap_or_default(), own.1.unwrap_or_default()))
        };
        let parts: Vec<_> = pieces.iter().map(cut).collect();
        let fill_piece = |piece: usize, indices: Range<usize>| {
            let (first, second) = &mut *parts[piece].lock().unwrap_or_else(PoisonError::into_inner);
            for ((index, first), second) in indices.zip(first.iter_mut()).zip(second.iter_mut()) {
                (*first, *second) = self.step(index, &work)?;
            }
            Ok(())
        };
        self.in_pieces(&pieces, fill_piece).map(drop)
    }

    /// A tally over the whole catalogue, given how to take that of the items at hand.
    pub fn whole<T: Tally>(
        &self,
        empty: impl FnOnce() -> T,
        part: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        match &self.rounds {
            Some(rounds) => rounds.whole(empty, part),
            None => part(),
        }
    }

    /// Adds every index to one tally, over the whole catalogue.
    pub fn tally<T: Tally>(
        &self,
        jobs: impl Jobs,
        empty: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, usize) + Sync,
    ) -> Result<T> {
        self.whole(&empty, || self.own_tally(jobs, &empty, add))
    }

    /// Each thread keeps its own until the end.
    fn own_tally<T: Tally>(
        &self,
        jobs: impl Jobs,
        empty: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, usize) + Sync,
    ) -> Result<T> {
        let idle = Mutex::new(Vec::new());
        let idle_tallies = || idle.lock().unwrap_or_else(PoisonError::into_inner);
        self.in_pieces(&self.pieces(&jobs), |_, mut indices| {
            let taken = idle_tallies().pop();
            let mut tally = taken.unwrap_or_else(&empty);
            indices.try_for_each(|index| {
                self.step(index, |index| {
                    add(&mut tally, index);
                    Ok(())
                })
            })?;
            idle_tallies().push(tally);
            Ok(())
        })?;
        let mut tallies = std::mem::take(&mut *idle_tallies());
        let mut total = tallies.pop().unwrap_or_else(empty);
        tallies.iter_mut().for_each(|tally| total.absorb(tally));
        Ok(total)
    }

    #[inline(always)]
    fn step<T>(&self, index: usize, work: impl FnOnce(usize) -> Result<T>) -> Result<T> {
        if index.is_multiple_of(64) || self.cancelled.load(Relaxed) {
            self.check()?;
        }
        work(index)
    }

    fn pieces(&self, jobs: &impl Jobs) -> Vec<Piece> {
        match self.threads_for(jobs.count()) {
            1 => jobs.count().pieces(PIECES_PER_THREAD),
            threads => jobs.pieces(threads * PIECES_PER_THREAD),
        }
    }

    /// The dearest pieces start first, so that none is left to run alone at the end.
    fn in_pieces<T: Send>(
        &self,
        pieces: &[Piece],
        work: impl Fn(usize, Range<usize>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.done.store(0, Relaxed);
        self.total.store(pieces.last().map_or(0, |(indices, _)| indices.end), Relaxed);
        let work_on = |piece: usize| {
            let result = work(piece, pieces[piece].0.clone());
            self.done.fetch_add(pieces[piece].0.len(), Relaxed);
            result
        };
        let threads = self.threads_for(pieces.len());
        if threads == 1 {
            return (0..pieces.len()).map(work_on).collect();
        }
        let mut order: Vec<usize> = (0..pieces.len()).collect();
        order.sort_by(|&a, &b| pieces[b].1.total_cmp(&pieces[a].1));
        let numbered = |piece| Ok((piece, work_on(piece)?));
        let mut results: Vec<_> =
            self.in_pool(threads, || order.into_iter().par_bridge().map(numbered).collect())?;
        results.sort_unstable_by_key(|(piece, _)| *piece);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    fn threads_for(&self, count: usize) -> usize {
        let cores = || thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN);
        if count <= 1 { 1 } else { self.threads.get_or_init(cores).get().min(count) }
    }

    /// The pool lives for one call, because a global pool hangs in a forked child.
    fn in_pool<T: Send>(
        &self,
        threads: usize,
        job: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let watch_job = |pool: &rayon::ThreadPool| {
            let (sender, receiver) = channel();
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| drop(sender.send(job())));
                loop {
                    match receiver.recv_timeout(POLL_INTERVAL) {
                        Ok(result) => return result,
                        Err(RecvTimeoutError::Timeout) => self.poll(),
                        // The job panicked, which the scope passes on as it ends.
                        Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
                    }
                }
            })
        };
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_scoped(|worker| worker.run(), watch_job)
            .map_err(|error| Error::Threads(error.to_string()))?
    }

    fn poll(&self) {
        let (done, total) = (self.done.load(Relaxed), self.total.load(Relaxed));
        if !self.cancelled.load(Relaxed) && !(self.watcher)(done, total) {
            self.cancelled.store(true, Relaxed);
        }
    }
}

/// Cuts a flat buffer into consecutive groups: group `i` is `offsets[i]..offsets[i + 1]`.
#[derive(Clone, Copy)]
pub struct Offsets<'a>(&'a [i64]);

impl<'a> Offsets<'a> {
    pub fn new(offsets: &'a [i64], buffer_length: usize) -> Result<Self> {
        require!(
            offsets.first() == Some(&0)
                && offsets.last() == Some(&(buffer_length as i64))
                && offsets.is_sorted(),
            "offsets must rise from 0 to the buffer's length, {buffer_length}"
        );
        Ok(Self(offsets))
    }

    pub fn count(&self) -> usize {
        self.0.len() - 1
    }

    pub fn range(&self, group: usize) -> Range<usize> {
        self.0[group] as usize..self.0[group + 1] as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_on_any_number_of_threads() {
        for threads in [1, 2, 7] {
            let batch = Batch::new(NonZero::new(threads), &|_, _| true);
            assert_eq!(batch.map(5000, Ok).unwrap(), (0..5000).collect::<Vec<_>>());
        }
    }

    #[test]
    fn the_watcher_stops_items_that_would_never_end() {
        for threads in [1, 2] {
            let batch = Batch::new(NonZero::new(threads), &|_, _| false);
            let endless = |_| -> Result<()> {
                loop {
                    batch.check()?;
                }
            };
            assert_eq!(batch.map(4, endless), Err(Error::Cancelled));
        }
    }

    #[test]
    fn offsets_are_checked_throughout() {
        assert!(Offsets::new(&[0, 2, 3], 3).is_ok());
        assert!(Offsets::new(&[0, 4, 3], 3).is_err());
        assert!(Offsets::new(&[], 0).is_err());
    }
}
