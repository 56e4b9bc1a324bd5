//! Runs items in parallel, reports progress and stops on request.

use std::num::NonZero;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::all_reduce::AllReduce;
use super::chunks::Jobs;
use super::tally::{SharedTally, Tally};
use crate::outcome::{Error, Result};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const CHUNKS_PER_THREAD: usize = 256;
/// A job is shared among threads from this size on.
const LARGE_JOB: usize = 128;

/// A range of consecutive jobs, and their total cost.
type Chunk = (Range<usize>, f64);

/// Told `(done, total)` now and then, always on the calling thread. Returns false to cancel.
pub type Watcher<'a> = &'a (dyn Fn(usize, usize) -> bool + Sync);

pub struct Batch<'a> {
    threads: OnceLock<NonZero<usize>>,
    watcher: Watcher<'a>,
    /// Set when the items are only one partition of a catalogue.
    pub all_reduce: Option<AllReduce>,
    caller: ThreadId,
    last_poll: Mutex<Instant>,
    cancelled: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

fn is_shared(parts: usize, size: usize) -> bool {
    parts > 1 && size >= LARGE_JOB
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
            all_reduce: None,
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
        let chunks = self.in_chunks(&self.chunks(&jobs), |_, indices| {
            let mut results = Vec::with_capacity(indices.len());
            for index in indices {
                results.push(self.step(index, &work)?);
            }
            Ok(results)
        })?;
        let mut results = Vec::with_capacity(jobs.count());
        chunks.into_iter().for_each(|chunk: Vec<T>| results.extend(chunk));
        Ok(results)
    }

    /// As `map`, for the parts of one job, which may be far larger than the others. Its `size` is
    /// in items or the like.
    pub fn map_within<T: Send>(
        &self,
        (parts, size): (usize, usize),
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let checked = |part| self.check().and_then(|()| work(part));
        if !is_shared(parts, size) {
            (0..parts).map(&work).collect()
        } else if thread::current().id() == self.caller {
            self.map(parts, &work)
        } else {
            (0..parts).into_par_iter().map(checked).collect()
        }
    }

    /// As `map_within`, where each part adds to the job's tally.
    pub fn tally_within<T: Tally>(
        &self,
        (parts, size): (usize, usize),
        (tally, empty): (&mut T, impl Fn() -> T + Sync),
        add: impl Fn(&mut T, usize) -> Result<()> + Sync,
    ) -> Result<()> {
        if !is_shared(parts, size) {
            return (0..parts).try_for_each(|part| add(tally, part));
        }
        let shared = SharedTally::new(empty);
        self.map_within((parts, size), |part| shared.add(|own| add(own, part)))?;
        tally.absorb(&mut shared.total());
        Ok(())
    }

    /// As `map`, but into two columns, so that millions of small results are never moved.
    pub fn fill<A: Send, B: Send>(
        &self,
        jobs: impl Jobs,
        (mut first, mut second): (&mut [A], &mut [B]),
        work: impl Fn(usize) -> Result<(A, B)> + Sync,
    ) -> Result<()> {
        let chunks = self.chunks(&jobs);
        let cut = |(indices, _): &Chunk| {
            let own = (first.split_off_mut(..indices.len()), second.split_off_mut(..indices.len()));
            Mutex::new((own.0.unwrap_or_default(), own.1.unwrap_or_default()))
        };
        let parts: Vec<_> = chunks.iter().map(cut).collect();
        let fill_chunk = |chunk: usize, indices: Range<usize>| {
            let (first, second) = &mut *parts[chunk].lock().unwrap_or_else(PoisonError::into_inner);
            for ((index, first), second) in indices.zip(first.iter_mut()).zip(second.iter_mut()) {
                (*first, *second) = self.step(index, &work)?;
            }
            Ok(())
        };
        self.in_chunks(&chunks, fill_chunk).map(drop)
    }

    /// A tally over the whole catalogue. `part` computes it for the items of this partition.
    pub fn across_partitions<T: Tally>(
        &self,
        empty: impl FnOnce() -> T,
        part: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        match &self.all_reduce {
            Some(all_reduce) => all_reduce.reduce(empty, part),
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
        self.try_tally(jobs, empty, |tally, index| {
            add(tally, index);
            Ok(())
        })
    }

    /// The same, where a job may fail.
    pub fn try_tally<T: Tally>(
        &self,
        jobs: impl Jobs,
        empty: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, usize) -> Result<()> + Sync,
    ) -> Result<T> {
        self.across_partitions(&empty, || self.partition_tally(jobs, &empty, add))
    }

    /// The tally of this partition.
    fn partition_tally<T: Tally>(
        &self,
        jobs: impl Jobs,
        empty: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, usize) -> Result<()> + Sync,
    ) -> Result<T> {
        let shared = SharedTally::new(empty);
        self.in_chunks(&self.chunks(&jobs), |_, mut indices| {
            shared
                .add(|own| indices.try_for_each(|index| self.step(index, |index| add(own, index))))
        })?;
        Ok(shared.total())
    }

    #[inline(always)]
    fn step<T>(&self, index: usize, work: impl FnOnce(usize) -> Result<T>) -> Result<T> {
        if index.is_multiple_of(64) || self.cancelled.load(Relaxed) {
            self.check()?;
        }
        work(index)
    }

    fn chunks(&self, jobs: &impl Jobs) -> Vec<Chunk> {
        match self.threads_for(jobs.count()) {
            1 => jobs.count().chunks(CHUNKS_PER_THREAD),
            threads => jobs.chunks(threads * CHUNKS_PER_THREAD),
        }
    }

    /// The most expensive chunks start first, so that none is left to run alone at the end.
    fn in_chunks<T: Send>(
        &self,
        chunks: &[Chunk],
        work: impl Fn(usize, Range<usize>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.done.store(0, Relaxed);
        self.total.store(chunks.last().map_or(0, |(indices, _)| indices.end), Relaxed);
        let work_on = |chunk: usize| {
            let result = work(chunk, chunks[chunk].0.clone());
            self.done.fetch_add(chunks[chunk].0.len(), Relaxed);
            result
        };
        let threads = self.threads_for(chunks.len());
        if threads == 1 {
            return (0..chunks.len()).map(work_on).collect();
        }
        let mut order: Vec<usize> = (0..chunks.len()).collect();
        order.sort_by(|&a, &b| chunks[b].1.total_cmp(&chunks[a].1));
        let numbered = |chunk| Ok((chunk, work_on(chunk)?));
        let mut results: Vec<_> =
            self.in_pool(threads, || order.into_iter().par_bridge().map(numbered).collect())?;
        results.sort_unstable_by_key(|(chunk, _)| *chunk);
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
}
